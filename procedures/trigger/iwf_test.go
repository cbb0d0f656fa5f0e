package trigger_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mtciwf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

var (
	smea = []byte{0x0b, 0x91, 0x51, 0x55, 0x21, 0x43, 0x65, 0xf7}
	scs  = smea[2:]
)

// A iwfRig is an MTC-IWF among scripted peers.
type iwfRig struct {
	*nftest.Lab
	t *testing.T

	// How the peers answer.
	data               s6m.T4Data
	hss, centre, taker error

	sirs []*s6m.SIR
	dtrs []*t4.DTR
	dnrs []*tsp.DeviceNotification
}

func newIWFRig(t *testing.T, features []diameter.Feature, options ...mtciwf.Option) *iwfRig {
	r := &iwfRig{t: t, data: s6m.T4Data{ServingNode: &tgpp.ServingNode{MMEName: "mme.example.org", MMERealm: "example.org", MMENumberForMTSMS: "1"}}}
	scripted := func(name string, wire func(*nf.Node)) nftest.Option {
		return nftest.WithNode(name, func(node *nf.Node) error {
			node.Advertise(s6a.Application, nt.Application) // to have something in common with the other nodes
			wire(node)
			return nil
		})
	}
	r.Lab = nftest.New(t, nftest.WithMTCIWF(options...), scripted("mme", func(*nf.Node) {}),
		scripted("hss", func(node *nf.Node) {
			s6m.HandleSIR(node, func(_ context.Context, req *s6m.SIR) (*s6m.SIA, error) {
				r.sirs = append(r.sirs, req)
				return &s6m.SIA{UserIdentifier: []tgpp.UserIdentifier{{UserName: imsi, MSISDN: "15550100", ExternalIdentifier: "first@example.org"}}, ServiceData: &s6m.ServiceData{T4Data: &r.data}}, r.hss
			})
		}),
		scripted("smssc", func(node *nf.Node) {
			node.Support(t4.Application, features...)
			transport.Dispatch(node.Node, func(in *transport.Incoming[*t4.DTR]) {
				r.dtrs = append(r.dtrs, in.Request)
				in.Settle(r.centre)
			})
		}),
		scripted("scef", func(node *nf.Node) {
			tsp.HandleDNR(node, func(_ context.Context, req *tsp.DNR) (*tsp.DNA, error) {
				if r.taker == nil {
					r.dnrs = append(r.dnrs, req.DeviceNotification)
				}
				return nil, r.taker
			})
		}))
	return r
}

var recallReplace = []diameter.Feature{t4.FeatureDeviceTriggerRecallReplace}

func action(kind tsp.ActionType, reference, old uint32) *tsp.DeviceAction {
	a := &tsp.DeviceAction{ExternalIdentifier: "meter@example.org", SCSIdentity: scs, ActionType: kind, ReferenceNumber: reference}
	if kind != tsp.ActionTypeDeviceTriggerRecall {
		a.ValidityTime = diameter.Some(time.Hour)
		a.TriggerData = &tsp.TriggerData{
			Payload: []byte("hi"), ApplicationPortIdentifier: diameter.Some[uint32](16000), PriorityIndication: diameter.Some(tgpp.PriorityIndicationPriority),
		}
	}
	a.OldReferenceNumber = diameter.Opt[uint32]{Value: old, Set: old != 0}
	return a
}

func plain(reference uint32) *tsp.DeviceAction { return action(1, reference, 0) }

func (r *iwfRig) ask(a *tsp.DeviceAction, want tsp.RequestStatus) *tsp.DAA {
	r.t.Helper()
	req := &tsp.DAR{DeviceAction: a}
	req.SupportedFeatures = diameter.Features(tsp.FeatureDeviceTriggerRecallReplace)
	ans, err := tsp.CallDAR(context.Background(), r.Machine("scef").Node(), req)
	if err != nil {
		r.t.Fatal(err)
	}
	if n := ans.DeviceNotification; n.RequestStatus != diameter.Some(want) || n.ReferenceNumber != a.ReferenceNumber || n.ActionType != a.ActionType {
		r.t.Errorf("answered %v, want status %d", n, want)
	}
	r.Advance(10 * time.Millisecond)
	return ans
}

func (r *iwfRig) report(reference uint32, outcome t4.SMDeliveryOutcomeT4) {
	r.t.Helper()
	req := &t4.DRR{UserIdentifier: tgpp.UserIdentifier{UserName: imsi}, SMRPSMEA: smea, ReferenceNumber: diameter.Some(reference), SMDeliveryOutcomeT4: outcome}
	req.DestinationHost = r.Host("mtciwf")
	if _, err := t4.CallDRR(context.Background(), r.Machine("smssc").Node(), req); err != nil {
		r.t.Fatal(err)
	}
}

func (r *iwfRig) wantNothingLeft() {
	r.t.Helper()
	for _, kind := range r.MTCIWF.System().Stats().Kinds {
		if (kind.Name == "mtciwf-trigger" || kind.Name == "mtciwf-action") && kind.Resident > 0 {
			r.t.Errorf("%d actors of kind %s are left", kind.Resident, kind.Name)
		}
	}
}

func TestTriggerIsPassedOnWithEveryIdentity(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	r.data.AdditionalServingNode = []tgpp.AdditionalServingNode{{SGSNNumber: "2"}}
	if ans := r.ask(plain(7), 0); ans.FeatureSupportedInFinalTarget.Value != 1 {
		t.Errorf("answered %v", ans)
	}
	if sir := r.sirs[0]; sir.UserIdentifier.ExternalIdentifier != "meter@example.org" || sir.SIRFlags != 1 || !sir.ServiceID.Set ||
		!bytes.Equal(sir.SCSIdentity, scs) || sir.ServiceParameters.T4Parameters.PriorityIndication.Value != 1 {
		t.Errorf("asked %v", sir)
	}
	dtr, user := r.dtrs[0], r.dtrs[0].UserIdentifier
	if user.UserName != imsi || user.MSISDN != "15550100" || user.ExternalIdentifier != "meter@example.org" || !bytes.Equal(dtr.SMRPSMEA, smea) ||
		string(dtr.Payload) != "hi" || dtr.ReferenceNumber.Value != 7 || dtr.ValidityTime.Value != time.Hour || dtr.PriorityIndication.Value != 1 ||
		dtr.ApplicationPortIdentifier.Value != 16000 || dtr.ServingNode.MMEName != "mme.example.org" || len(dtr.AdditionalServingNode) != 1 {
		t.Errorf("sent %v", dtr)
	}

	// An absent subscriber stops nothing, and a barred one does.
	r.data = s6m.T4Data{HSSCause: diameter.Some(s6m.HSSCauseAbsentSubscriber)}
	if r.ask(plain(8), 0); r.dtrs[1].ServingNode != nil {
		t.Errorf("sent %v", r.dtrs[1])
	}
	r.data.HSSCause.Value = s6m.HSSCauseCallBarred
	r.ask(plain(9), 106)

	r.Advance(26 * time.Hour) // with no report, the records end by themselves
	r.wantNothingLeft()
}

func TestResultsAreMapped(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	experimental := func(code uint32) error { return diameter.Result{Vendor: 10415, Code: code} }
	for i, c := range []struct {
		kind        tsp.ActionType
		hss, centre error
		want        tsp.RequestStatus
	}{
		{1, experimental(5001), nil, 102}, {1, experimental(5510), nil, 105}, {1, experimental(5511), nil, 106}, {1, diameter.ErrTooBusy, nil, 201},
		{1, nil, experimental(5001), 107}, {1, nil, experimental(5530), 107}, {1, nil, experimental(5531), 107},
		{4, nil, experimental(5533), 110}, {3, nil, experimental(5534), 111}, {3, nil, experimental(5535), 112},
	} {
		r.hss, r.centre = c.hss, c.centre
		r.ask(action(c.kind, uint32(i+1), map[tsp.ActionType]uint32{4: 99}[c.kind]), c.want)
		r.wantNothingLeft()
	}

	// After these two the SMS-SC has the trigger, or may have, and its report is passed on.
	r.centre = experimental(5535)
	r.ask(action(4, 20, 99), 112)
	r.centre = diameter.ErrUnableToComply
	r.ask(plain(21), 201)
	r.report(20, 2)
	r.report(21, 2)
	if len(r.dnrs) != 2 {
		t.Errorf("%d notifications", len(r.dnrs))
	}
}

func TestLocalRefusals(t *testing.T) {
	r := newIWFRig(t, recallReplace, mtciwf.WithMaxPayload(2), mtciwf.WithMaxValidity(time.Hour),
		mtciwf.WithSCS(trigger.SCS{Identity: "15551234567"}), mtciwf.WithSCS(trigger.SCS{Identity: "12", Hosts: []diameter.Identity{"other.example.org"}}))
	for _, c := range []struct {
		spoil func(*tsp.DeviceAction)
		want  tsp.RequestStatus
	}{
		{func(a *tsp.DeviceAction) { a.TriggerData.Payload = []byte("long") }, 101},
		{func(a *tsp.DeviceAction) { a.TriggerData = nil }, 101},
		{func(a *tsp.DeviceAction) { a.ExternalIdentifier = "" }, 102},
		{func(a *tsp.DeviceAction) { a.SCSIdentity = nil }, 103},
		{func(a *tsp.DeviceAction) { a.SCSIdentity = []byte{0x99} }, 103},
		{func(a *tsp.DeviceAction) { a.ValidityTime.Value += time.Second }, 104},
		{func(a *tsp.DeviceAction) { a.SCSIdentity = []byte{0x21} }, 105},
		{func(a *tsp.DeviceAction) { a.ActionType = tsp.ActionTypeDeliveryReport }, 107},
	} {
		a := plain(1)
		c.spoil(a)
		r.ask(a, c.want)
	}
	if len(r.sirs) > 0 {
		t.Error("the HSS was asked")
	}
	r.ask(plain(1), 0)
}

func TestQuotaAndRateOfEachSCS(t *testing.T) {
	r := newIWFRig(t, recallReplace, mtciwf.WithSCS(trigger.SCS{Identity: "15551234567", Quota: 3, Rate: 2}), mtciwf.WithSCS(trigger.SCS{Identity: "12", Quota: 1}))
	r.Advance(r.Now().Truncate(24 * time.Hour).Add(24 * time.Hour).Sub(r.Now()))
	r.ask(plain(1), 0)
	r.ask(plain(2), 0)
	r.ask(plain(3), 109)
	r.Advance(30 * time.Second)
	r.ask(plain(3), 0)
	r.Advance(time.Hour)
	r.ask(plain(4), 108)
	r.ask(action(3, 1, 0), 0)
	other := plain(4)
	other.SCSIdentity = []byte{0x21}
	r.ask(other, 0)
	r.Advance(23 * time.Hour)
	r.ask(plain(4), 0)
}

func TestRecallAndReplaceGoToTheCentreThatHasTheTrigger(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	r.ask(plain(1), 0)
	r.ask(action(4, 2, 1), 0)
	r.ask(action(3, 2, 0), 0)
	replace, recall := r.dtrs[1], r.dtrs[2]
	if replace.TriggerAction.Value != 2 || replace.OldReferenceNumber.Value != 1 || replace.ReferenceNumber.Value != 2 || replace.DestinationHost != r.Host("smssc") ||
		recall.TriggerAction.Value != 1 || recall.OldReferenceNumber.Value != 2 || recall.ReferenceNumber.Value != 2 || len(recall.Payload) != 0 || recall.DestinationHost != r.Host("smssc") {
		t.Errorf("sent %v and %v", replace, recall)
	}
	r.wantNothingLeft()
}

func TestCentreWithoutRecallAndReplace(t *testing.T) {
	for _, known := range []bool{true, false} { // from an earlier answer, or only by its 5011
		for _, kind := range []tsp.ActionType{3, 4} {
			r := newIWFRig(t, nil)
			if known {
				r.ask(plain(1), 0)
			}
			ans := r.ask(action(kind, 2, 1), map[tsp.ActionType]tsp.RequestStatus{3: 111}[kind])
			if ans.FeatureSupportedInFinalTarget != diameter.Some[tsp.FeatureSupportedInFinalTarget](0) || known == (len(r.Messages("DTA 5011")) > 0) ||
				slices.ContainsFunc(r.dtrs, func(dtr *t4.DTR) bool { return dtr.TriggerAction.Set || dtr.OldReferenceNumber.Set }) ||
				kind == 4 && r.dtrs[len(r.dtrs)-1].ReferenceNumber.Value != 2 {
				t.Errorf("known=%v, action %d: answered %v after %v", known, kind, ans, r.dtrs)
			}
		}
	}
}

func TestOutcomesAreMapped(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	for outcome, want := range []tsp.DeliveryOutcome{3, 3, 0, 1} {
		r.ask(plain(5), 0)
		r.report(5, t4.SMDeliveryOutcomeT4(outcome))
		r.Expect("DRR", "DNR", "DNA", "DRA 2001")
		if n := r.dnrs[outcome]; n.DeliveryOutcome != diameter.Some(want) || n.ActionType != 2 || n.ReferenceNumber != 5 ||
			n.ExternalIdentifier != "meter@example.org" || !bytes.Equal(n.SCSIdentity, scs) {
			t.Errorf("outcome %d became %v", outcome, n)
		}
	}
	r.report(5, 2) // again, or for no one: still a success
	r.wantNothingLeft()
}

func TestReportIsKeptUntilTheSCSTakesIt(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	r.ask(plain(1), 0)
	r.taker = diameter.ErrUnableToComply
	r.report(1, 2)
	r.ask(plain(1), 0) // the SCS missed the answer
	r.Advance(48 * time.Hour)
	r.taker = nil
	r.Advance(time.Hour)
	if len(r.dnrs) != 1 || len(r.dtrs) != 1 {
		t.Errorf("%d notifications, %d DTRs", len(r.dnrs), len(r.dtrs))
	}
	r.wantNothingLeft()
}

func TestNothingIsSentThatCouldNotBeReported(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	r.Machine("mtciwf").FailWrites()
	if r.ask(plain(1), 201); len(r.dtrs) > 0 {
		t.Error("the trigger went on")
	}
}

func TestExternalIdentifierFromTheHSSIsPassedOn(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	byNumber := plain(1)
	byNumber.ExternalIdentifier, byNumber.MSISDN = "", "15550100"
	r.ask(byNumber, 0)
	r.report(1, 2)
	if got := r.dtrs[0].UserIdentifier.ExternalIdentifier; got != "first@example.org" || r.dnrs[0].ExternalIdentifier != "" {
		t.Errorf("the SMS-SC was given %q, and the SCS %v", got, r.dnrs[0])
	}
}

func TestRequestWithoutAnActionIsToldSo(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	ans, err := tsp.CallDAR(t.Context(), r.Machine("scef").Node(), &tsp.DAR{})
	if !errors.Is(err, diameter.ErrMissingAVP) || len(ans.FailedAVP) != 1 || ans.FailedAVP[0].Code != 3001 {
		t.Errorf("answered %v, %v", ans, err)
	}
}
