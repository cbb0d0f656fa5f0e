// The ResourceManagementOfBdt API of T8 (TS 29.122), and the SCEF's end of Nt (TS 29.154 4.4.1 and 4.5).

package bdt_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// campaign asks for a mebibyte for each of 1,000 devices, in a window of a number of hours that starts soon.
func campaign(r *proctest.Rig, hours time.Duration) t8.Bdt {
	start := r.Now().Truncate(time.Hour).Add(2 * time.Hour)
	return t8.Bdt{
		VolumePerUE: t8.UsageThreshold{DownlinkVolume: 1 << 20}, NumberOfUEs: 1000,
		DesiredTimeWindow: t8.TimeWindow{StartTime: start, StopTime: start.Add(hours * time.Hour)},
	}
}

// wantBooked checks that the PCRF has booked one policy of a negotiation, and returns the booking.
func wantBooked(r *proctest.Rig, reference string, policy uint32) bdt.Booking {
	r.T.Helper()
	booking := proctest.Must(r.PCRF.Transfers.Get(r.T.Context(), reference))
	proctest.Equal(r.T, "only held", booking.Held(), false)
	proctest.Equal(r.T, "the policy booked", booking.Policies[0].ID, policy)
	return booking
}

func TestBdtEveryOperation(t *testing.T) {
	r := proctest.New(t)
	ctx, app, other := t.Context(), r.T8("app"), r.T8("other")
	asked := campaign(r, 24)
	asked.LocationArea = &t8.LocationArea{TrackingAreaIDs: []string{"00101002a"}}
	asked.LocationArea5G = &t8.LocationArea5G{NwAreaInfo: &t8.NetworkAreaInfo{ECGIs: []t8.ECGI{{PLMNID: t8.PLMNID{MCC: "001", MNC: "01"}, EUTRACellID: "0000101"}}}}
	made := proctest.Must(app.CreateBdt(ctx, asked))
	proctest.Equal(t, "offers", len(made.TransferPolicies), 3)
	proctest.Equal(t, "selectedPolicy", made.SelectedPolicy, nil)
	proctest.Equal(t, "the tracking areas", made.LocationArea.TrackingAreaIDs, []string{"00101002a"})
	proctest.Equal(t, "another application's GET", proctest.StatusOf(other.GetBdt(ctx, t8.Link(strings.Replace(string(made.Self), "/app/", "/other/", 1)))), http.StatusNotFound)
	proctest.Equal(t, "a policy that was never offered", proctest.StatusOf(app.SelectPolicy(ctx, made.Self, 9)), http.StatusBadRequest)
	proctest.Must(app.SelectPolicy(ctx, made.Self, 2))
	proctest.Equal(t, "a second choice", proctest.StatusOf(app.SelectPolicy(ctx, made.Self, 1)), http.StatusForbidden)
	proctest.Equal(t, "places at the PCRF", len(wantBooked(r, made.ReferenceID, 2).Demand.Places), 2)
	all := proctest.Must(app.ListBdts(ctx))
	proctest.Equal(t, "listed", len(all), 1)
	proctest.Equal(t, "selectedPolicy", *all[0].SelectedPolicy, 2)
	proctest.Equal(t, "the reference after a PUT of the same demand", proctest.Must(app.ReplaceBdt(ctx, made)).ReferenceID, made.ReferenceID)
	made.NumberOfUEs = 1e9
	proctest.Equal(t, "a demand that does not fit", proctest.StatusOf(app.ReplaceBdt(ctx, made)), http.StatusForbidden)
	proctest.Equal(t, "numberOfUEs after a refused PUT", proctest.Must(app.GetBdt(ctx, made.Self)).NumberOfUEs, 1000)
	made.NumberOfUEs = 2000
	again := proctest.Must(app.ReplaceBdt(ctx, made))
	proctest.Equal(t, "a new demand keeps the old reference", again.ReferenceID == made.ReferenceID, false)
	proctest.Equal(t, "selectedPolicy", again.SelectedPolicy, nil)
	r.Advance(2 * defaultHold)
	proctest.Equal(t, "a choice after the hold has ended", proctest.StatusOf(app.SelectPolicy(ctx, made.Self, 1)), http.StatusForbidden)
	proctest.NoError(t, "deleting", app.Delete(ctx, made.Self))
	proctest.Equal(t, "GET after deletion", proctest.StatusOf(app.GetBdt(ctx, made.Self)), http.StatusNotFound)
	proctest.Equal(t, "a window that ends before it starts", proctest.StatusOf(app.CreateBdt(ctx, campaign(r, -1))), http.StatusBadRequest)
	asked.SupportedFeatures = "all"
	proctest.Equal(t, "malformed features", proctest.StatusOf(app.CreateBdt(ctx, asked)), http.StatusBadRequest)
}

func TestBdtSingleOfferNeedsNoNotification(t *testing.T) {
	r := proctest.New(t)
	app := r.T8("app")
	made := proctest.Must(app.CreateBdt(t.Context(), campaign(r, 1)))
	proctest.Must(app.SelectPolicy(t.Context(), made.Self, made.TransferPolicies[0].BdtPolicyID))
	r.WantMessages("BTR", 1)
	r.Advance(4 * time.Hour)
	proctest.Equal(t, "GET after the window has ended", proctest.StatusOf(app.GetBdt(t.Context(), made.Self)), http.StatusNotFound)
}

func TestBdtChoiceGoesToTheOfferingPCRFUntilAnswered(t *testing.T) {
	var notified []diameter.Identity
	r := proctest.New(t, proctest.InPlaceOf("pcrf", proctest.Answers(func(req *nt.BTR) (*nt.BTA, error) {
		if req.TransferRequestType == nt.TransferRequestTypePolicyRequest {
			// The offers have only what the grammar requires.
			return &nt.BTA{ReferenceID: []byte{0xff}, TransferPolicy: []nt.TransferPolicy{{TransferPolicyID: 5}, {}}}, nil
		}
		notified = append(notified, req.DestinationHost)
		if len(notified) < 3 {
			return nil, diameter.ErrUnableToComply
		}
		return &nt.BTA{}, nil
	})))
	app := r.T8("app")
	made := proctest.Must(app.CreateBdt(t.Context(), campaign(r, 24)))
	proctest.Equal(t, "a choice that the PCRF fails", proctest.StatusOf(app.SelectPolicy(t.Context(), made.Self, 0)), http.StatusServiceUnavailable)
	proctest.Equal(t, "another choice meanwhile", proctest.StatusOf(app.SelectPolicy(t.Context(), made.Self, 5)), http.StatusServiceUnavailable)
	r.Advance(time.Minute)
	proctest.Equal(t, "selectedPolicy", proctest.Must(app.GetBdt(t.Context(), made.Self)).SelectedPolicy, new(uint32(0)))
	proctest.Equal(t, "notifications", len(notified), 3)
	proctest.Equal(t, "their destination", notified[2], r.Host("pcrf"))
}

func TestBdtChoiceThatIsRefusedForGoodHoldsUpNoOther(t *testing.T) {
	r := proctest.New(t, proctest.InPlaceOf("pcrf", proctest.Answers(func(req *nt.BTR) (*nt.BTA, error) {
		if req.TransferPolicyID == diameter.Some[uint32](1) {
			return nil, diameter.ErrUnableToComply
		}
		return &nt.BTA{ReferenceID: []byte{0xff}, TransferPolicy: []nt.TransferPolicy{{TransferPolicyID: 1}, {TransferPolicyID: 2}}}, nil
	})))
	app := r.T8("app")
	made := proctest.Must(app.CreateBdt(t.Context(), campaign(r, 24)))
	proctest.Equal(t, "the refused choice", proctest.StatusOf(app.SelectPolicy(t.Context(), made.Self, 1)), http.StatusServiceUnavailable)
	r.Advance(10 * time.Second)
	r.WantMessages("BTA 5012", 3)
	proctest.Equal(t, "selectedPolicy", proctest.Must(app.SelectPolicy(t.Context(), made.Self, 2)).SelectedPolicy, new(uint32(2)))
}

func TestBdtDemandsGoToTheNamedPCRF(t *testing.T) {
	second := proctest.Peer("second", "scef", func(node *nf.Node) { pcrf.Add(node) })
	host := proctest.New(t, second).Host("second")
	r := proctest.New(t, second, nftest.WithSCEF(scef.WithPCRF(host)))
	for range 4 {
		if made := proctest.Must(r.T8("app").CreateBdt(t.Context(), campaign(r, 1))); !strings.HasPrefix(made.ReferenceID, string(host)+";") {
			t.Errorf("the offer is %s", made.ReferenceID)
		}
	}
	r.Machine("second").Crash()
	r.Advance(time.Second)
	proctest.Equal(t, "a demand while that PCRF is down", proctest.StatusOf(r.T8("app").CreateBdt(t.Context(), campaign(r, 1))), http.StatusServiceUnavailable)
}

// Whichever turn panics, an application that tries again gets its policy, and nothing is left afterwards.
func TestBdtPanicInEveryTurnOfTheSCEF(t *testing.T) {
	at := 0
	for reached := true; reached; {
		at++
		t.Run(fmt.Sprint("turn ", at), func(t *testing.T) {
			reached = false
			r := proctest.New(t, proctest.Quiet)
			ctx, app, turns := t.Context(), r.T8("app"), 0
			r.Machine("scef").PanicOnce(func(turn actor.Turn) bool {
				if turn.Actor.Kind() == "bdt-negotiation" {
					turns++
				}
				return turns == at
			})
			twice := func(try func() (t8.Bdt, error)) t8.Bdt {
				got, err := try()
				r.Advance(time.Minute)
				if t8.StatusOf(err) >= http.StatusInternalServerError {
					got, err = try()
				}
				proctest.NoError(t, "the T8 call", err)
				return got
			}
			made := twice(func() (t8.Bdt, error) { return app.CreateBdt(ctx, campaign(r, 24)) })
			made.NumberOfUEs++
			made = twice(func() (t8.Bdt, error) { return app.ReplaceBdt(ctx, made) })
			twice(func() (t8.Bdt, error) { return app.SelectPolicy(ctx, made.Self, 2) })
			wantBooked(r, made.ReferenceID, 2)
			r.Advance(48 * time.Hour)
			r.Machine("scef").Mend()
			proctest.Equal(t, "subscriptions left", proctest.Must(app.ListBdts(ctx)), nil)
			reached = turns >= at
		})
	}
	if at < 7 {
		t.Errorf("only %d turns were tried", at)
	}
}

func TestBdtChoiceOutlivesACrashOfTheSCEF(t *testing.T) {
	r := proctest.New(t)
	ctx := t.Context()
	made := proctest.Must(r.T8("app").CreateBdt(ctx, campaign(r, 24)))
	r.Machine("pcrf").FailWrites()
	proctest.Equal(t, "a choice that the PCRF cannot store", proctest.StatusOf(r.T8("app").SelectPolicy(ctx, made.Self, 2)), http.StatusServiceUnavailable)
	r.Machine("scef").Crash()
	r.Machine("pcrf").Mend()
	r.Restart("scef")
	r.Advance(5 * time.Minute)
	wantBooked(r, made.ReferenceID, 2)
	proctest.Equal(t, "selectedPolicy", proctest.Must(r.T8("app").GetBdt(ctx, made.Self)).SelectedPolicy, new(uint32(2)))
}
