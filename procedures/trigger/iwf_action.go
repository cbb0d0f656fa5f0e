package trigger

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// An action is one DAR on its way through the MTC-IWF (TS 23.682 5.2.1 and
// 5.2.3). It is not stored: an SCS that gets no answer asks again.
type action struct {
	in  *transport.Incoming[*tsp.DAR]
	dtr t4.DTR
	// centre is the SMS-SC, as far as it is known.
	centre centreInfo
	// first means that no earlier DAR may have given it this trigger.
	first bool
}

const (
	charging    actor.Behaviour = "charging"
	awaitingSIA actor.Behaviour = "awaitingSIA"
	recording   actor.Behaviour = "recording"
	awaitingDTA actor.Behaviour = "awaitingDTA"

	// Both fit in the time that an SCEF waits for the DAA.
	siaTime = 5 * time.Second
	dtaTime = 10 * time.Second
)

func (w *iwf) defineAction() {
	k := actor.DefineTransient[action](w.node.System(), "mtciwf-action")
	w.actions = k
	k.When(idle, actor.On(w.authorise))
	k.When(charging, actor.OnResult(w.charged))
	k.When(awaitingSIA, transport.OnAnswer(w.located))
	k.When(recording, actor.OnResult(w.recorded))
	k.When(awaitingDTA, transport.OnAnswer(w.submitted))
}

func (a *action) asked() *tsp.DeviceAction { return a.in.Request.DeviceAction }

func (a *action) is(kind t4.TriggerAction) bool { return a.dtr.TriggerAction.Value == kind }

func (w *iwf) authorise(c *actor.Context, a *action, in *transport.Incoming[*tsp.DAR]) {
	a.in, a.centre.Plain = in, w.plainCentre.Load()
	scs, status := w.scsOf(in.Request)
	if status == tsp.RequestStatusSuccess {
		status = w.translate(a, scs)
	}
	switch {
	case status != tsp.RequestStatusSuccess:
		a.answer(c, status, nil)
	case scs.Quota+scs.Rate == 0 || a.is(t4.TriggerActionRecall):
		w.locate(c, a)
	default:
		actor.Ask(c, w.accounts.At(string(scs.Identity)), charge{})
		c.Become(charging)
	}
}

func (w *iwf) scsOf(req *tsp.DAR) (SCS, tsp.RequestStatus) {
	var identity tgpp.MSISDN
	if err := identity.UnmarshalBinary(req.DeviceAction.SCSIdentity); err != nil {
		return SCS{}, tsp.RequestStatusInvalidSCSID
	}
	switch scs, listed := w.scss[identity]; {
	case len(w.scss) == 0:
		return SCS{Identity: identity}, tsp.RequestStatusSuccess
	case !listed:
		return SCS{}, tsp.RequestStatusInvalidSCSID
	case len(scs.Hosts) > 0 && !slices.ContainsFunc(scs.Hosts, req.OriginHost.Equal):
		return SCS{}, tsp.RequestStatusNotAuthorized
	default:
		return scs, tsp.RequestStatusSuccess
	}
}

// translate checks the DAR, and fills in as much of table 5.2.1.1/1 as that gives.
func (w *iwf) translate(a *action, scs SCS) tsp.RequestStatus {
	asked := a.asked()
	sender, err := sms.International(scs.Identity)
	if err != nil {
		return tsp.RequestStatusInvalidSCSID
	}
	if asked.ExternalIdentifier == "" && asked.MSISDN == "" {
		return tsp.RequestStatusInvalidExternalID
	}
	a.dtr = t4.DTR{SMRPSMEA: sender, Payload: []byte{}, ReferenceNumber: diameter.Some(asked.ReferenceNumber)}
	switch asked.ActionType {
	case tsp.ActionTypeDeviceTriggerRecall:
		a.dtr.ReferenceNumber = cmp.Or(asked.OldReferenceNumber, a.dtr.ReferenceNumber)
		a.dtr.TriggerAction, a.dtr.OldReferenceNumber = diameter.Some(t4.TriggerActionRecall), a.dtr.ReferenceNumber
		return tsp.RequestStatusSuccess
	case tsp.ActionTypeDeviceTriggerReplace:
		if !asked.OldReferenceNumber.Set {
			return tsp.RequestStatusReplaceFail
		}
		a.dtr.TriggerAction, a.dtr.OldReferenceNumber = diameter.Some(t4.TriggerActionReplace), asked.OldReferenceNumber
	case tsp.ActionTypeDeviceTriggerRequest:
	default:
		return tsp.RequestStatusPermanentError
	}
	data := asked.TriggerData
	if data == nil || len(data.Payload) > w.MaxPayload || data.ApplicationPortIdentifier.Value > math.MaxUint16 {
		return tsp.RequestStatusInvalidPayload
	}
	if asked.ValidityTime.Value > w.MaxValidity {
		return tsp.RequestStatusInvalidPeriod
	}
	a.dtr.Payload, a.dtr.ValidityTime = data.Payload, asked.ValidityTime
	a.dtr.PriorityIndication, a.dtr.ApplicationPortIdentifier = data.PriorityIndication, data.ApplicationPortIdentifier
	return tsp.RequestStatusSuccess
}

func (w *iwf) charged(c *actor.Context, a *action, status tsp.RequestStatus, err error) {
	switch {
	case err != nil:
		a.answer(c, tsp.RequestStatusTemporaryError, nil)
	case status != tsp.RequestStatusSuccess:
		a.answer(c, status, nil)
	default:
		w.locate(c, a)
	}
}

// locate is TS 29.336 5.2.1.3.
func (w *iwf) locate(c *actor.Context, a *action) {
	asked := a.asked()
	transport.Send(c, w.node, &s6m.SIR{
		RequestEnvelope: device.Node{Host: w.HSS}.Envelope(),
		UserIdentifier:  device.Identity{ExternalID: asked.ExternalIdentifier, MSISDN: asked.MSISDN}.UserIdentifier(),
		ServiceID:       diameter.Some(s6m.ServiceIDDeviceTrigger),
		SCSIdentity:     asked.SCSIdentity,
		ServiceParameters: &s6m.ServiceParameters{
			T4Parameters: &s6m.T4Parameters{PriorityIndication: a.dtr.PriorityIndication, SMRPSMEA: a.dtr.SMRPSMEA},
		},
		SIRFlags: s6m.SIRFlagsS6mS6nIndicator,
	}, transport.Within(siaTime))
	c.Become(awaitingSIA)
}

// located stores the record before the DTR is sent, since the report may overtake the DTA.
func (w *iwf) located(c *actor.Context, a *action, ans *s6m.SIA, err error) {
	if err != nil {
		a.answer(c, statusOfSIA(err), nil)
		return
	}
	asked, user := a.asked(), &a.dtr.UserIdentifier
	user.ExternalIdentifier, user.MSISDN = asked.ExternalIdentifier, asked.MSISDN
	for _, known := range ans.UserIdentifier {
		user.UserName, user.MSISDN = cmp.Or(user.UserName, known.UserName), cmp.Or(user.MSISDN, known.MSISDN)
		user.ExternalIdentifier = cmp.Or(user.ExternalIdentifier, known.ExternalIdentifier)
	}
	if !user.UserName.Valid() {
		a.answer(c, tsp.RequestStatusPermanentError, nil)
		return
	}
	if ans.ServiceData != nil && ans.ServiceData.T4Data != nil && !a.is(t4.TriggerActionRecall) {
		data := ans.ServiceData.T4Data
		if data.HSSCause.Value&(s6m.HSSCauseTeleserviceNotProvisioned|s6m.HSSCauseCallBarred) != 0 {
			a.answer(c, tsp.RequestStatusServiceUnavailable, nil)
			return
		}
		a.dtr.ServingNode, a.dtr.AdditionalServingNode = data.ServingNode, data.AdditionalServingNode
	}
	q := open{old: triggerID(a.dtr.SMRPSMEA, a.dtr.OldReferenceNumber), validity: a.dtr.ValidityTime.Or(defaultValidity)}
	if !a.is(t4.TriggerActionRecall) {
		q.record = &record{
			SCS: device.OriginOf(a.in.Request), Identity: slices.Clone(asked.SCSIdentity),
			Device: device.IdentityOf(asked.ExternalIdentifier, asked.MSISDN), Reference: asked.ReferenceNumber,
		}
	}
	actor.Ask(c, w.recordOf(a, a.dtr.ReferenceNumber), q)
	c.Become(recording)
}

func (w *iwf) recordOf(a *action, reference diameter.Opt[uint32]) actor.Address {
	return w.records.Child(string(a.dtr.UserIdentifier.UserName), triggerID(a.dtr.SMRPSMEA, reference))
}

func (w *iwf) recorded(c *actor.Context, a *action, o opened, err error) {
	switch {
	case err != nil:
		a.answer(c, tsp.RequestStatusTemporaryError, nil)
	case o.refusal != tsp.RequestStatusSuccess || o.over:
		a.answer(c, o.refusal, nil)
	default:
		a.first, a.centre = o.first, cmp.Or(o.centre, centreInfo{Node: device.Node{Host: w.SMSSC}, Plain: a.centre.Plain})
		w.submit(c, a)
	}
}

// submit is 5.2.1.2, and what table 6.3.5 says of an SMS-SC without recall and replace.
func (w *iwf) submit(c *actor.Context, a *action) {
	if a.centre.Plain {
		if a.is(t4.TriggerActionRecall) {
			a.answer(c, tsp.RequestStatusRecallFail, nil)
			return
		}
		a.dtr.TriggerAction, a.dtr.OldReferenceNumber = diameter.Opt[t4.TriggerAction]{}, diameter.Opt[uint32]{}
	}
	req := a.dtr
	req.RequestEnvelope = a.centre.Node.Envelope(t4.FeatureDeviceTriggerRecallReplace)
	// Without the M bit, such an SMS-SC would take a recall for an empty trigger.
	req.SupportedFeatures[0].Mandatory = !a.is(t4.TriggerActionTrigger)
	transport.Send(c, w.node, &req, transport.Within(dtaTime))
	c.Become(awaitingDTA)
}

func (w *iwf) submitted(c *actor.Context, a *action, ans *t4.DTA, err error) {
	unsupported := errors.Is(err, diameter.ErrFeatureUnsupported)
	taken := err == nil || errors.Is(err, t4.ErrOriginalMessageNotPending) && a.is(t4.TriggerActionReplace)
	if taken || unsupported {
		// To answer for an old reference is to show the feature as well as by naming it.
		has := t4.FeatureDeviceTriggerRecallReplace.In(ans.SupportedFeatures) || ans.OldReferenceNumber.Set
		a.centre = centreInfo{device.OriginOf(ans), unsupported || !has}
		w.plainCentre.Store(a.centre.Plain)
	}
	switch status := statusOfDTA(err); {
	case unsupported && !a.is(t4.TriggerActionTrigger):
		w.submit(c, a)
		return
	case taken && !a.is(t4.TriggerActionRecall):
		c.Send(w.recordOf(a, a.dtr.ReferenceNumber), a.centre)
	case a.first && (status != tsp.RequestStatusTemporaryError || owed.Unsent(err)):
		c.Send(w.recordOf(a, a.dtr.ReferenceNumber), drop{})
	}
	if old := a.dtr.OldReferenceNumber; err == nil && !a.centre.Plain && (a.is(t4.TriggerActionRecall) || old.Set && old != a.dtr.ReferenceNumber) {
		c.Send(w.recordOf(a, old), drop{})
	}
	a.answer(c, statusOfDTA(err), ans)
}

// answer sends the DAA. A refusal too is a Diameter success, with its reason in Request-Status.
func (a *action) answer(c *actor.Context, status tsp.RequestStatus, from *t4.DTA) {
	asked := a.asked()
	ans := &tsp.DAA{DeviceNotification: &tsp.DeviceNotification{
		ExternalIdentifier: asked.ExternalIdentifier, MSISDN: asked.MSISDN, SCSIdentity: asked.SCSIdentity,
		ReferenceNumber: asked.ReferenceNumber, ActionType: asked.ActionType, RequestStatus: diameter.Some(status),
	}}
	if from != nil {
		ans.DeviceNotification.MTCErrorDiagnostic = from.MTCErrorDiagnostic
	}
	if a.centre.Plain {
		ans.FeatureSupportedInFinalTarget.Set = true
	} else if from != nil && tsp.FeatureDeviceTriggerRecallReplace.In(a.in.Request.SupportedFeatures) {
		ans.FeatureSupportedInFinalTarget = diameter.Some(tsp.FeatureSupportedInFinalTargetDeviceTriggerRecallReplaceInSMSSC)
	}
	transport.Answer(c, a.in, ans, nil)
	c.Stop()
}
