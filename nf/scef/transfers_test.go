package scef_test

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/t8test"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/bdt"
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
	bdtOutcome(t, http.StatusNotFound)(other.Bdt(ctx, t8.Link(strings.Replace(string(made.Self), "/app/", "/other/", 1))))
	bdtOutcome(t, http.StatusBadRequest)(app.SelectPolicy(ctx, made.Self, 9))
	ok(app.SelectPolicy(ctx, made.Self, 2))
	bdtOutcome(t, http.StatusForbidden)(app.SelectPolicy(ctx, made.Self, 1))
	if b, err := lab.PCRF.Transfers.Booking(ctx, made.ReferenceID); err != nil || b.Held() || b.Policies[0].ID != 2 || len(b.Demand.Places) != 2 {
		t.Errorf("the PCRF has %+v, %v", b, err)
	}
	if all, err := app.Bdts(ctx); err != nil || len(all) != 1 || *all[0].SelectedPolicy != 2 {
		t.Errorf("listed %+v, %v", all, err)
	}
	if ok(app.ReplaceBdt(ctx, made)).ReferenceID != made.ReferenceID {
		t.Error("the same demand was booked twice")
	}
	made.NumberOfUEs = 1e9
	bdtOutcome(t, http.StatusForbidden)(app.ReplaceBdt(ctx, made))
	if ok(app.Bdt(ctx, made.Self)).NumberOfUEs != 1000 {
		t.Error("a refused PUT changed the subscription")
	}
	made.NumberOfUEs = 2000
	if again := ok(app.ReplaceBdt(ctx, made)); again.ReferenceID == made.ReferenceID || again.SelectedPolicy != nil {
		t.Errorf("replaced by %+v", again)
	}
	lab.Advance(2 * bdt.DefaultHold)
	bdtOutcome(t, http.StatusForbidden)(app.SelectPolicy(ctx, made.Self, 1))
	if err := app.Delete(ctx, made.Self); err != nil {
		t.Error(err)
	}
	bdtOutcome(t, http.StatusNotFound)(app.Bdt(ctx, made.Self))
	bdtOutcome(t, http.StatusBadRequest)(app.CreateBdt(ctx, campaign(lab, -1)))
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
	bdtOutcome(t, http.StatusNotFound)(app.Bdt(t.Context(), made.Self))
}

func TestBdtChoiceGoesToTheOfferingPCRFUntilAnswered(t *testing.T) {
	var notified []diameter.Identity
	lab := t8test.New(t, nftest.Node("pcrf", func(_ *nftest.Core, node *nf.Node) {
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
	}))
	app, ok := lab.T8("app"), bdtOutcome(t, 0)
	made := ok(app.CreateBdt(t.Context(), campaign(lab, 24)))
	bdtOutcome(t, http.StatusServiceUnavailable)(app.SelectPolicy(t.Context(), made.Self, 0))
	bdtOutcome(t, http.StatusServiceUnavailable)(app.SelectPolicy(t.Context(), made.Self, 5))
	lab.Advance(time.Minute)
	if got := ok(app.Bdt(t.Context(), made.Self)).SelectedPolicy; got == nil || *got != 0 || len(notified) != 3 || notified[2] != lab.Host("pcrf") {
		t.Errorf("selected %v, after notifying %v", got, notified)
	}
}
