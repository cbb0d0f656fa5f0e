package bdt_test

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/testdata/t8test"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

func campaign(lab *nftest.Lab, hours time.Duration) t8.Bdt {
	start := lab.Now().Truncate(time.Hour).Add(2 * time.Hour)
	return t8.Bdt{
		VolumePerUE: t8.UsageThreshold{DownlinkVolume: 1 << 20}, NumberOfUEs: 1000,
		DesiredTimeWindow: t8.TimeWindow{StartTime: start, StopTime: start.Add(hours * time.Hour)},
	}
}

// bdtOutcome returns a check for a status, or for success with 0.
func bdtOutcome(t *testing.T, status int) func(t8.Bdt, error) t8.Bdt {
	return func(got t8.Bdt, err error) t8.Bdt {
		t.Helper()
		if (err == nil) != (status == 0) || err != nil && t8.StatusOf(err) != status {
			t.Fatalf("got %v, want the status %d", err, status)
		}
		return got
	}
}

func TestBdtEveryOperation(t *testing.T) {
	lab := t8test.New(t)
	ctx, app, other, ok := t.Context(), lab.T8("app"), lab.T8("other"), bdtOutcome(t, 0)
	asked := campaign(lab, 24)
	asked.LocationArea = &t8.LocationArea{TrackingAreaIDs: []string{"00101002a"}}
	asked.LocationArea5G = &t8.LocationArea5G{NwAreaInfo: &t8.NetworkAreaInfo{ECGIs: []t8.ECGI{{PLMNID: t8.PLMNID{MCC: "001", MNC: "01"}, EUTRACellID: "0000101"}}}}
	made := ok(app.CreateBdt(ctx, asked))
	if len(made.TransferPolicies) != 3 || made.SelectedPolicy != nil || made.LocationArea.TrackingAreaIDs[0] != "00101002a" {
		t.Fatalf("created %+v", made)
	}
	bdtOutcome(t, http.StatusNotFound)(other.GetBdt(ctx, t8.Link(strings.Replace(string(made.Self), "/app/", "/other/", 1))))
	bdtOutcome(t, http.StatusBadRequest)(app.SelectPolicy(ctx, made.Self, 9))
	ok(app.SelectPolicy(ctx, made.Self, 2))
	bdtOutcome(t, http.StatusForbidden)(app.SelectPolicy(ctx, made.Self, 1))
	if b, err := lab.PCRF.Transfers.Get(ctx, made.ReferenceID); err != nil || b.Held() || b.Policies[0].ID != 2 || len(b.Demand.Places) != 2 {
		t.Errorf("the PCRF has %+v, %v", b, err)
	}
	if all, err := app.ListBdts(ctx); err != nil || len(all) != 1 || *all[0].SelectedPolicy != 2 {
		t.Errorf("listed %+v, %v", all, err)
	}
	if ok(app.ReplaceBdt(ctx, made)).ReferenceID != made.ReferenceID {
		t.Error("the same demand was booked twice")
	}
	made.NumberOfUEs = 1e9
	bdtOutcome(t, http.StatusForbidden)(app.ReplaceBdt(ctx, made))
	if ok(app.GetBdt(ctx, made.Self)).NumberOfUEs != 1000 {
		t.Error("a refused PUT changed the subscription")
	}
	made.NumberOfUEs = 2000
	if again := ok(app.ReplaceBdt(ctx, made)); again.ReferenceID == made.ReferenceID || again.SelectedPolicy != nil {
		t.Errorf("replaced by %+v", again)
	}
	lab.Advance(2 * defaultHold)
	bdtOutcome(t, http.StatusForbidden)(app.SelectPolicy(ctx, made.Self, 1))
	if err := app.Delete(ctx, made.Self); err != nil {
		t.Error(err)
	}
	bdtOutcome(t, http.StatusNotFound)(app.GetBdt(ctx, made.Self))
	bdtOutcome(t, http.StatusBadRequest)(app.CreateBdt(ctx, campaign(lab, -1)))
	asked.SupportedFeatures = "all"
	bdtOutcome(t, http.StatusBadRequest)(app.CreateBdt(ctx, asked))
}

func TestBdtSingleOfferNeedsNoNotification(t *testing.T) {
	lab := t8test.New(t)
	app, ok := lab.T8("app"), bdtOutcome(t, 0)
	made := ok(app.CreateBdt(t.Context(), campaign(lab, 1)))
	ok(app.SelectPolicy(t.Context(), made.Self, made.TransferPolicies[0].BdtPolicyID))
	if sent := lab.Messages("BTR"); len(sent) != 1 {
		t.Errorf("sent %v", sent)
	}
	lab.Advance(4 * time.Hour)
	bdtOutcome(t, http.StatusNotFound)(app.GetBdt(t.Context(), made.Self))
}

func TestBdtChoiceGoesToTheOfferingPCRFUntilAnswered(t *testing.T) {
	var notified []diameter.Identity
	lab := t8test.New(t, nftest.WithNode("pcrf", func(node *nf.Node) error {
		nt.HandleBTR(node, func(_ context.Context, req *nt.BTR) (*nt.BTA, error) {
			if req.TransferRequestType == nt.TransferRequestTypePolicyRequest {
				// As bare as the grammar allows.
				return &nt.BTA{ReferenceID: []byte{0xff}, TransferPolicy: []nt.TransferPolicy{{TransferPolicyID: 5}, {}}}, nil
			}
			if notified = append(notified, req.DestinationHost); len(notified) < 3 {
				return nil, diameter.ErrUnableToComply
			}
			return &nt.BTA{}, nil
		})
		return nil
	}))
	app, ok := lab.T8("app"), bdtOutcome(t, 0)
	made := ok(app.CreateBdt(t.Context(), campaign(lab, 24)))
	bdtOutcome(t, http.StatusServiceUnavailable)(app.SelectPolicy(t.Context(), made.Self, 0))
	bdtOutcome(t, http.StatusServiceUnavailable)(app.SelectPolicy(t.Context(), made.Self, 5))
	lab.Advance(time.Minute)
	if got := ok(app.GetBdt(t.Context(), made.Self)).SelectedPolicy; got == nil || *got != 0 || len(notified) != 3 || notified[2] != lab.Host("pcrf") {
		t.Errorf("selected %v, after notifying %v", got, notified)
	}
}

func TestBdtDemandsGoToTheNamedPCRF(t *testing.T) {
	second := nftest.WithNode("second", func(node *nf.Node) error {
		pcrf.Add(node)
		return nil
	}, "scef")
	host := nftest.New(t, second).Host("second")
	lab := t8test.New(t, second, nftest.WithSCEF(scef.WithPCRF(host)))
	for range 4 {
		if made := bdtOutcome(t, 0)(lab.T8("app").CreateBdt(t.Context(), campaign(lab, 1))); !strings.HasPrefix(made.ReferenceID, string(host)+";") {
			t.Errorf("the offer is %s", made.ReferenceID)
		}
	}
	lab.Machine("second").Crash()
	lab.Advance(time.Second)
	bdtOutcome(t, http.StatusServiceUnavailable)(lab.T8("app").CreateBdt(t.Context(), campaign(lab, 1)))
}

// Whichever turn panics, an application that tries again gets its policy, and nothing is left afterwards.
func TestBdtPanicInEveryTurnOfTheSCEF(t *testing.T) {
	at := 0
	for struck := true; struck; {
		at++
		t.Run(fmt.Sprint("turn ", at), func(t *testing.T) {
			struck = false
			lab := t8test.New(t, nftest.WithLogger(slog.New(slog.DiscardHandler)))
			ctx, app, turns := t.Context(), lab.T8("app"), 0
			lab.Machine("scef").PanicOnce(func(turn actor.Turn) bool {
				if turn.Actor.Kind() == "bdt-negotiation" {
					turns++
				}
				return turns == at
			})
			twice := func(try func() (t8.Bdt, error)) t8.Bdt {
				got, err := try()
				if lab.Advance(time.Minute); t8.StatusOf(err) >= http.StatusInternalServerError {
					got, err = try()
				}
				return bdtOutcome(t, 0)(got, err)
			}
			made := twice(func() (t8.Bdt, error) { return app.CreateBdt(ctx, campaign(lab, 24)) })
			made.NumberOfUEs++
			made = twice(func() (t8.Bdt, error) { return app.ReplaceBdt(ctx, made) })
			twice(func() (t8.Bdt, error) { return app.SelectPolicy(ctx, made.Self, 2) })
			if b, err := lab.PCRF.Transfers.Get(ctx, made.ReferenceID); err != nil || b.Held() || b.Policies[0].ID != 2 {
				t.Errorf("the PCRF has %+v, %v", b, err)
			}
			lab.Advance(48 * time.Hour)
			lab.Machine("scef").Mend()
			if all, err := app.ListBdts(ctx); err != nil || len(all) > 0 {
				t.Errorf("left: %+v, %v", all, err)
			}
			struck = turns >= at
		})
	}
	if at < 7 {
		t.Errorf("only %d turns were tried", at)
	}
}

func TestBdtChoiceOutlivesACrashOfTheSCEF(t *testing.T) {
	lab := t8test.New(t)
	ctx, ok := t.Context(), bdtOutcome(t, 0)
	made := ok(lab.T8("app").CreateBdt(ctx, campaign(lab, 24)))
	lab.Machine("pcrf").FailWrites()
	bdtOutcome(t, http.StatusServiceUnavailable)(lab.T8("app").SelectPolicy(ctx, made.Self, 2))
	lab.Machine("scef").Crash()
	lab.Machine("pcrf").Mend()
	if err := lab.Machine("scef").Restart(); err != nil {
		t.Fatal(err)
	}
	lab.Advance(5 * time.Minute)
	if b, err := lab.PCRF.Transfers.Get(ctx, made.ReferenceID); err != nil || b.Held() || b.Policies[0].ID != 2 {
		t.Errorf("the PCRF has %+v, %v", b, err)
	}
	if got := ok(lab.T8("app").GetBdt(ctx, made.Self)).SelectedPolicy; got == nil || *got != 2 {
		t.Errorf("selected %v", got)
	}
}
