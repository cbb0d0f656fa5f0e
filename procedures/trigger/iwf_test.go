// The MTC-IWF, between Tsp (TS 29.368) and T4 (TS 29.337 5.2.1.2 and 5.2.2.3).

package trigger_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mtciwf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// scs is the SCS-Identity of the same number as sender.
var scs = sender[2:]

// An iwfRig is an MTC-IWF among scripted peers. The SCEF plays the SCS.
type iwfRig struct {
	*proctest.Rig

	// How the peers answer.
	data                               s6m.T4Data
	hssResult, centreResult, scsResult error

	// What the peers have received.
	sirs []*s6m.SIR
	dtrs []*t4.DTR
	dnrs []*tsp.DeviceNotification
}

// newIWFRig takes the features that the SMS-SC supports.
func newIWFRig(t *testing.T, features []diameter.Feature, options ...mtciwf.Option) *iwfRig {
	r := &iwfRig{data: s6m.T4Data{ServingNode: &tgpp.ServingNode{MMEName: "mme.example.org", MMERealm: "example.org", MMENumberForMTSMS: "1"}}}
	r.Rig = proctest.New(t, nftest.WithMTCIWF(options...), proctest.InPlaceOf("mme"),
		proctest.InPlaceOf("hss", proctest.Answers(func(req *s6m.SIR) (*s6m.SIA, error) {
			r.sirs = append(r.sirs, req)
			user := tgpp.UserIdentifier{UserName: imsi, MSISDN: "15550100", ExternalIdentifier: "first@example.org"}
			return &s6m.SIA{UserIdentifier: []tgpp.UserIdentifier{user}, ServiceData: &s6m.ServiceData{T4Data: &r.data}}, r.hssResult
		})),
		proctest.InPlaceOf("smssc",
			func(node *nf.Node) { node.Support(t4.Application, features...) },
			proctest.Receives(func(in *transport.Incoming[*t4.DTR]) {
				r.dtrs = append(r.dtrs, in.Request)
				in.Settle(r.centreResult)
			})),
		proctest.InPlaceOf("scef", proctest.Answers(func(req *tsp.DNR) (*tsp.DNA, error) {
			if r.scsResult == nil {
				r.dnrs = append(r.dnrs, req.DeviceNotification)
			}
			return nil, r.scsResult
		})))
	return r
}

// sendDAR has the SCS send a DAR, and checks the Request-Status of the answer.
func (r *iwfRig) sendDAR(a *tsp.DeviceAction, want tsp.RequestStatus) *tsp.DAA {
	r.T.Helper()
	req := &tsp.DAR{DeviceAction: a}
	req.SupportedFeatures = diameter.Features(tsp.FeatureDeviceTriggerRecallReplace)
	ans := proctest.Call(r, "scef", "mtciwf", req, nil)
	proctest.Equal(r.T, "Request-Status", ans.DeviceNotification.RequestStatus, diameter.Some(want))
	proctest.Equal(r.T, "Reference-Number", ans.DeviceNotification.ReferenceNumber, a.ReferenceNumber)
	proctest.Equal(r.T, "Action-Type", ans.DeviceNotification.ActionType, a.ActionType)
	r.Advance(10 * time.Millisecond)
	return ans
}

func (r *iwfRig) sendDRR(reference uint32, outcome t4.SMDeliveryOutcomeT4) {
	r.T.Helper()
	req := &t4.DRR{UserIdentifier: tgpp.UserIdentifier{UserName: imsi}, SMRPSMEA: sender, ReferenceNumber: diameter.Some(reference), SMDeliveryOutcomeT4: outcome}
	proctest.Call(r, "smssc", "mtciwf", req, nil)
}

func (r *iwfRig) wantNothingLeft() {
	r.T.Helper()
	r.WantNoActors("mtciwf", "mtciwf-trigger", "mtciwf-action")
}

var recallReplace = []diameter.Feature{t4.FeatureDeviceTriggerRecallReplace}

const (
	toTrigger = tsp.ActionTypeDeviceTriggerRequest
	toRecall  = tsp.ActionTypeDeviceTriggerRecall
	toReplace = tsp.ActionTypeDeviceTriggerReplace
)

// action returns what an SCS asks for. An old reference of 0 means none.
func action(kind tsp.ActionType, reference, old uint32) *tsp.DeviceAction {
	a := &tsp.DeviceAction{ExternalIdentifier: "meter@example.org", SCSIdentity: scs, ActionType: kind, ReferenceNumber: reference}
	if kind != toRecall {
		a.ValidityTime = diameter.Some(time.Hour)
		a.TriggerData = &tsp.TriggerData{
			Payload: []byte("hi"), ApplicationPortIdentifier: diameter.Some[uint32](16000), PriorityIndication: diameter.Some(tgpp.PriorityIndicationPriority),
		}
	}
	a.OldReferenceNumber = diameter.Opt[uint32]{Value: old, Set: old != 0}
	return a
}

func newTrigger(reference uint32) *tsp.DeviceAction { return action(toTrigger, reference, 0) }

func TestTriggerIsPassedOnWithEveryIdentity(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	r.data.AdditionalServingNode = []tgpp.AdditionalServingNode{{SGSNNumber: "2"}}
	proctest.Equal(t, "Feature-Supported-In-Final-Target", r.sendDAR(newTrigger(7), tsp.RequestStatusSuccess).FeatureSupportedInFinalTarget.Value, 1)

	sir := r.sirs[0]
	proctest.Equal(t, "External-Identifier", sir.UserIdentifier.ExternalIdentifier, "meter@example.org")
	proctest.Equal(t, "SIR-Flags", sir.SIRFlags, 1)
	proctest.Equal(t, "Service-ID is present", sir.ServiceID.Set, true)
	proctest.Equal(t, "SCS-Identity", sir.SCSIdentity, scs)
	proctest.Equal(t, "the SIR's priority", sir.ServiceParameters.T4Parameters.PriorityIndication.Value, tgpp.PriorityIndicationPriority)

	dtr := r.dtrs[0]
	proctest.Equal(t, "User-Identifier", dtr.UserIdentifier, tgpp.UserIdentifier{UserName: imsi, MSISDN: "15550100", ExternalIdentifier: "meter@example.org"})
	proctest.Equal(t, "SM-RP-SMEA", dtr.SMRPSMEA, sender)
	proctest.Equal(t, "Payload", string(dtr.Payload), "hi")
	proctest.Equal(t, "Reference-Number", dtr.ReferenceNumber.Value, 7)
	proctest.Equal(t, "Validity-Time", dtr.ValidityTime.Value, time.Hour)
	proctest.Equal(t, "the DTR's priority", dtr.PriorityIndication.Value, tgpp.PriorityIndicationPriority)
	proctest.Equal(t, "the port", dtr.ApplicationPortIdentifier.Value, 16000)
	proctest.Equal(t, "Serving-Node", dtr.ServingNode, r.data.ServingNode)
	proctest.Equal(t, "Additional-Serving-Node", dtr.AdditionalServingNode, r.data.AdditionalServingNode)

	// A trigger for an absent subscriber is passed on, but not one for a barred subscriber.
	r.data = s6m.T4Data{HSSCause: diameter.Some(s6m.HSSCauseAbsentSubscriber)}
	r.sendDAR(newTrigger(8), tsp.RequestStatusSuccess)
	proctest.Equal(t, "Serving-Node", r.dtrs[1].ServingNode, nil)
	r.data.HSSCause.Value = s6m.HSSCauseCallBarred
	r.sendDAR(newTrigger(9), tsp.RequestStatusServiceUnavailable)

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
		{toTrigger, experimental(5001), nil, tsp.RequestStatusInvalidExternalID},
		{toTrigger, experimental(5510), nil, tsp.RequestStatusNotAuthorized},
		{toTrigger, experimental(5511), nil, tsp.RequestStatusServiceUnavailable},
		{toTrigger, diameter.ErrTooBusy, nil, tsp.RequestStatusTemporaryError},
		{toTrigger, nil, experimental(5001), tsp.RequestStatusPermanentError},
		{toTrigger, nil, experimental(5530), tsp.RequestStatusPermanentError},
		{toTrigger, nil, experimental(5531), tsp.RequestStatusPermanentError},
		{toReplace, nil, experimental(5533), tsp.RequestStatusReplaceFail},
		{toRecall, nil, experimental(5534), tsp.RequestStatusRecallFail},
		{toRecall, nil, experimental(5535), tsp.RequestStatusOriginalMessageSent},
	} {
		r.hssResult, r.centreResult = c.hss, c.centre
		old := uint32(0)
		if c.kind == toReplace {
			old = 99
		}
		r.sendDAR(action(c.kind, uint32(i+1), old), c.want)
		r.wantNothingLeft()
	}

	// After any of these results the SMS-SC may hold the trigger, so its report is still passed on.
	r.centreResult = experimental(5535)
	r.sendDAR(action(toReplace, 20, 99), tsp.RequestStatusOriginalMessageSent)
	r.centreResult = diameter.ErrTooBusy
	r.sendDAR(newTrigger(21), tsp.RequestStatusTemporaryError)
	r.centreResult = diameter.ErrUnableToComply
	r.sendDAR(newTrigger(22), tsp.RequestStatusPermanentError)
	r.sendDRR(22, t4.SMDeliveryOutcomeT4SuccessfulTransfer)
	r.sendDRR(20, t4.SMDeliveryOutcomeT4SuccessfulTransfer)
	r.sendDRR(21, t4.SMDeliveryOutcomeT4SuccessfulTransfer)
	proctest.Equal(t, "notifications", len(r.dnrs), 3)
}

func TestLocalRefusals(t *testing.T) {
	r := newIWFRig(t, recallReplace, mtciwf.WithMaxPayload(2), mtciwf.WithMaxValidity(time.Hour),
		mtciwf.WithSCS(trigger.SCS{Identity: "15551234567"}), mtciwf.WithSCS(trigger.SCS{Identity: "12", Hosts: []diameter.Identity{"other.example.org"}}))
	for _, c := range []struct {
		spoil func(*tsp.DeviceAction)
		want  tsp.RequestStatus
	}{
		{func(a *tsp.DeviceAction) { a.TriggerData.Payload = []byte("long") }, tsp.RequestStatusInvalidPayload},
		{func(a *tsp.DeviceAction) { a.TriggerData = nil }, tsp.RequestStatusInvalidPayload},
		{func(a *tsp.DeviceAction) { a.ExternalIdentifier = "" }, tsp.RequestStatusInvalidExternalID},
		{func(a *tsp.DeviceAction) { a.SCSIdentity = nil }, tsp.RequestStatusInvalidSCSID},
		{func(a *tsp.DeviceAction) { a.SCSIdentity = []byte{0x99} }, tsp.RequestStatusInvalidSCSID},
		{func(a *tsp.DeviceAction) { a.ValidityTime.Value += time.Second }, tsp.RequestStatusInvalidPeriod},
		{func(a *tsp.DeviceAction) { a.SCSIdentity = []byte{0x21} }, tsp.RequestStatusNotAuthorized},
		{func(a *tsp.DeviceAction) { a.ActionType = tsp.ActionTypeDeliveryReport }, tsp.RequestStatusPermanentError},
	} {
		a := newTrigger(1)
		c.spoil(a)
		r.sendDAR(a, c.want)
	}
	proctest.Equal(t, "requests to the HSS", len(r.sirs), 0)
	r.sendDAR(newTrigger(1), tsp.RequestStatusSuccess)
}

func TestQuotaAndRateOfEachSCS(t *testing.T) {
	r := newIWFRig(t, recallReplace, mtciwf.WithSCS(trigger.SCS{Identity: "15551234567", Quota: 3, Rate: 2}), mtciwf.WithSCS(trigger.SCS{Identity: "12", Quota: 1}))
	r.Advance(r.Now().Truncate(24 * time.Hour).Add(24 * time.Hour).Sub(r.Now()))
	r.sendDAR(newTrigger(1), tsp.RequestStatusSuccess)
	r.sendDAR(newTrigger(2), tsp.RequestStatusSuccess)
	r.sendDAR(newTrigger(3), tsp.RequestStatusRateExceeded)
	r.Advance(30 * time.Second)
	r.sendDAR(newTrigger(3), tsp.RequestStatusSuccess)
	r.Advance(time.Hour)
	r.sendDAR(newTrigger(4), tsp.RequestStatusQuotaExceeded)
	r.sendDAR(action(toRecall, 1, 0), tsp.RequestStatusSuccess)
	other := newTrigger(4)
	other.SCSIdentity = []byte{0x21}
	r.sendDAR(other, tsp.RequestStatusSuccess)
	r.Advance(23 * time.Hour)
	r.sendDAR(newTrigger(4), tsp.RequestStatusSuccess)
}

func TestRecallAndReplaceGoToTheCentreThatHasTheTrigger(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	r.sendDAR(newTrigger(1), tsp.RequestStatusSuccess)
	r.sendDAR(action(toReplace, 2, 1), tsp.RequestStatusSuccess)
	r.sendDAR(action(toRecall, 2, 0), tsp.RequestStatusSuccess)
	replace, recall := r.dtrs[1], r.dtrs[2]
	proctest.Equal(t, "the replacement's action", replace.TriggerAction.Value, t4.TriggerActionReplace)
	proctest.Equal(t, "its old reference", replace.OldReferenceNumber.Value, 1)
	proctest.Equal(t, "its reference", replace.ReferenceNumber.Value, 2)
	proctest.Equal(t, "its destination", replace.DestinationHost, r.Host("smssc"))
	proctest.Equal(t, "the recall's action", recall.TriggerAction.Value, t4.TriggerActionRecall)
	proctest.Equal(t, "its old reference", recall.OldReferenceNumber.Value, 2)
	proctest.Equal(t, "its reference", recall.ReferenceNumber.Value, 2)
	proctest.Equal(t, "its payload", recall.Payload, nil)
	proctest.Equal(t, "its destination", recall.DestinationHost, r.Host("smssc"))
	r.wantNothingLeft()
}

func TestCentreWithoutRecallAndReplace(t *testing.T) {
	// The MTC-IWF knows that the SMS-SC lacks the feature from an earlier answer, or learns it from a 5011.
	for _, known := range []bool{true, false} {
		for kind, want := range map[tsp.ActionType]tsp.RequestStatus{toRecall: tsp.RequestStatusRecallFail, toReplace: tsp.RequestStatusSuccess} {
			r := newIWFRig(t, nil)
			if known {
				r.sendDAR(newTrigger(1), tsp.RequestStatusSuccess)
			}
			ans := r.sendDAR(action(kind, 2, 1), want)
			proctest.Equal(t, "Feature-Supported-In-Final-Target", ans.FeatureSupportedInFinalTarget, diameter.Some[tsp.FeatureSupportedInFinalTarget](0))
			proctest.Equal(t, "a DTR was refused with 5011", len(r.Messages("DTA 5011")) > 0, !known)
			for _, dtr := range r.dtrs {
				proctest.Equal(t, "Trigger-Action is present", dtr.TriggerAction.Set, false)
				proctest.Equal(t, "Old-Reference-Number is present", dtr.OldReferenceNumber.Set, false)
			}
			if kind == toReplace {
				proctest.Equal(t, "the reference of the plain trigger sent instead", r.dtrs[len(r.dtrs)-1].ReferenceNumber.Value, 2)
			}
		}
	}
}

func TestOutcomesAreMapped(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	for outcome, want := range []tsp.DeliveryOutcome{
		t4.SMDeliveryOutcomeT4AbsentSubscriber:         tsp.DeliveryOutcomeUndeliverable,
		t4.SMDeliveryOutcomeT4UEMemoryCapacityExceeded: tsp.DeliveryOutcomeUndeliverable,
		t4.SMDeliveryOutcomeT4SuccessfulTransfer:       tsp.DeliveryOutcomeSuccess,
		t4.SMDeliveryOutcomeT4ValidityTimeExpired:      tsp.DeliveryOutcomeExpired,
	} {
		r.sendDAR(newTrigger(5), tsp.RequestStatusSuccess)
		r.sendDRR(5, t4.SMDeliveryOutcomeT4(outcome))
		r.Expect("DRR", "DNR", "DNA", "DRA 2001")
		n := r.dnrs[outcome]
		proctest.Equal(t, "Delivery-Outcome", n.DeliveryOutcome, diameter.Some(want))
		proctest.Equal(t, "Action-Type", n.ActionType, tsp.ActionTypeDeliveryReport)
		proctest.Equal(t, "Reference-Number", n.ReferenceNumber, 5)
		proctest.Equal(t, "External-Identifier", n.ExternalIdentifier, "meter@example.org")
		proctest.Equal(t, "SCS-Identity", n.SCSIdentity, scs)
	}
	r.sendDRR(5, t4.SMDeliveryOutcomeT4SuccessfulTransfer) // a repeated or unknown report is answered with success too
	r.wantNothingLeft()
}

func TestReportIsKeptUntilTheSCSTakesIt(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	r.sendDAR(newTrigger(1), tsp.RequestStatusSuccess)
	r.scsResult = diameter.ErrOutOfSpace
	r.sendDRR(1, t4.SMDeliveryOutcomeT4SuccessfulTransfer)
	r.sendDAR(newTrigger(1), tsp.RequestStatusSuccess) // the SCS repeats its request, as if it had missed the answer
	r.Advance(48 * time.Hour)
	r.scsResult = nil
	r.Advance(time.Hour)
	proctest.Equal(t, "notifications", len(r.dnrs), 1)
	proctest.Equal(t, "DTRs", len(r.dtrs), 1)
	r.wantNothingLeft()
}

func TestNothingIsSentThatCouldNotBeReported(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	r.Machine("mtciwf").FailWrites()
	r.sendDAR(newTrigger(1), tsp.RequestStatusTemporaryError)
	proctest.Equal(t, "DTRs", len(r.dtrs), 0)
}

func TestExternalIdentifierFromTheHSSIsPassedOn(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	byNumber := newTrigger(1)
	byNumber.ExternalIdentifier, byNumber.MSISDN = "", "15550100"
	r.sendDAR(byNumber, tsp.RequestStatusSuccess)
	r.sendDRR(1, t4.SMDeliveryOutcomeT4SuccessfulTransfer)
	proctest.Equal(t, "the identifier for the SMS-SC", r.dtrs[0].UserIdentifier.ExternalIdentifier, "first@example.org")
	proctest.Equal(t, "the identifier for the SCS", r.dnrs[0].ExternalIdentifier, "")
}

func TestRequestWithoutAnActionIsRefused(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	ans := proctest.Call(r, "scef", "mtciwf", &tsp.DAR{}, diameter.ErrMissingAVP)
	proctest.Equal(t, "Failed-AVP", proctest.FailedAVPs(ans), []uint32{3001})
}
