package trigger

import (
	"cmp"
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

// An attempt is one pass along a route. After a restart it begins again.
type attempt struct {
	hop   int
	parts [][]byte // of the trigger in transfer, that the device has yet to take

	// What the nodes have answered so far.
	status       tgpp.SMDeliveryOutcome // for the HSS
	news         bool                   // status has something
	failure      *outcome
	retransmitAt time.Time
	troubled     bool // a node failed, and no alert will say when it has mended
}

const (
	// The SM-Delivery-Timer, and how much longer the answer is awaited.
	deliveryTime = 30 * time.Second
	deliveryLag  = 5 * time.Second
)

// askForRoute is TS 29.338 5.2.1.2, with which every attempt but the first begins.
func (sc *centre) askForRoute(c *actor.Context, u *courier) {
	first := sc.first(c)
	if first == nil {
		rest(c, u)
		return
	}
	flags := s6c.SRRFlagsGPRSIndicator
	// A recheck doubts the HSS's flags, which only priority gets past. So does
	// a node that has named a time: it will not tell the HSS of the device's return.
	if first.Priority || u.Recheck > 0 || u.Promised {
		flags |= s6c.SRRFlagsSMRPPRI
	}
	transport.Send(c, sc.node, &s6c.SRR{
		RequestEnvelope: sc.hss.named.Envelope(),
		MSISDN:          u.MSISDN,
		UserName:        device.IMSI(c),
		SCAddress:       sc.Address,
		SMRPMTI:         diameter.Some(s6c.SMRPMTISMDeliver),
		SMRPSMEA:        first.Sender,
		SRRFlags:        diameter.Some(flags),
	}, sc.hss.via())
	u.attempt, u.stirred = attempt{}, false
	c.Cancel(retry.Timer)
	c.Become(awaitingSRA)
}

func (sc *centre) routed(c *actor.Context, u *courier, ans *s6c.SRA, err error) {
	const flags = s6c.MWDStatusMNRFSet | s6c.MWDStatusMNRGSet | s6c.MWDStatusMCEFSet
	switch {
	case err == nil:
		u.Route, u.Flagged = routeOf(ans.ServingNode), ans.MWDStatus.Value&flags != 0
		if more := ans.AdditionalServingNode; more != nil {
			u.Route = routeOf(ans.ServingNode, *more)
		}
		sc.beginAttempt(c, u)
	case errors.Is(err, s6c.ErrAbsentUser):
		why := cmp.Or(ans.MMEAbsentUserDiagnosticSM, ans.SGSNAbsentUserDiagnosticSM, ans.MSCAbsentUserDiagnosticSM)
		u.attempt.absentAt(viaMME, absence(why.Or(tgpp.AbsentUserDiagnosticSMDeregisteredGPRS)), nil)
		if ans.MWDStatus.Value.Has(s6c.MWDStatusMCEFSet) {
			u.attempt.failure = &outcome{Outcome: t4.SMDeliveryOutcomeT4UEMemoryCapacityExceeded}
		}
		u.Route, u.Flagged, u.attempt.news = nil, true, ans.MWDStatus.Value.Has(s6c.MWDStatusSCAddressNotIncluded)
		sc.endAttempt(c, u)
	case errors.Is(err, s6c.ErrUserUnknown):
		sc.finish(c, absence(tgpp.AbsentUserDiagnosticSMUnidentifiedSGSN), everyTrigger, sc.askForRoute)
	case errors.Is(err, s6c.ErrServiceNotSubscribed), errors.Is(err, s6c.ErrServiceBarred):
		sc.finish(c, absence(tgpp.AbsentUserDiagnosticSMDeregisteredGPRS), everyTrigger, sc.askForRoute)
	default:
		// The HSS is away, but the device may well be where it was.
		sc.beginAttempt(c, u)
	}
}

func everyTrigger(*stored) bool { return true }

func (sc *centre) beginAttempt(c *actor.Context, u *courier) {
	u.attempt = attempt{troubled: len(u.Route) == 0}
	if c.Behaviour() != awaitingSRA {
		u.stirred = false
	}
	sc.transfer(c, u)
}

// transfer begins to give the first trigger to the attempt's next node.
func (sc *centre) transfer(c *actor.Context, u *courier) {
	t := sc.first(c)
	if t == nil || u.attempt.hop >= len(u.Route) {
		sc.endAttempt(c, u)
		return
	}
	m := sms.Message{Sender: t.Sender, Protocol: sms.DeviceTrigger, Stamp: time.Unix(t.Stamp, 0), Payload: t.Payload, More: sc.othersWait(c, t)}
	if port, given := t.Port.Get(); given {
		m.Ports = &sms.Ports{Destination: uint16(port), Source: uint16(port)}
	}
	u.Sending, u.attempt.parts = t.Stamp, m.Split()
	sc.forward(c, u, t)
}

func (sc *centre) othersWait(c *actor.Context, t *stored) bool {
	for _, other := range sc.pendingTriggers(c) {
		if other != t {
			return true
		}
	}
	return false
}

// forward is TS 29.338 6.2.2, for one part.
func (sc *centre) forward(c *actor.Context, u *courier, t *stored) {
	to := u.Route[u.attempt.hop]
	req := &sgd.TFR{
		RequestEnvelope:     to.Node.Envelope(),
		UserName:            device.IMSI(c),
		SCAddress:           sc.Address,
		SMRPUI:              u.attempt.parts[0],
		SMDeliveryTimer:     diameter.Some(deliveryTime),
		SMDeliveryStartTime: c.Now(),
	}
	switch to.Role {
	case viaMME:
		req.MMENumberForMTSMS = to.Number
	case viaSGSN:
		req.SGSNNumber = to.Number
	}
	if len(u.attempt.parts) > 1 || sc.othersWait(c, t) {
		req.TFRFlags = diameter.Some(sgd.TFRFlagsMoreMessagesToSend)
	}
	if !t.Once {
		// A Time cannot say every validity, and no device sleeps for longer than this.
		const longestSleep = 420 * 24 * time.Hour
		req.MaximumRetransmissionTime, req.SMSGMSCAddress = c.Now().Add(min(t.Expires.Sub(c.Now()), longestSleep)), sc.Address
	}
	transport.Send(c, sc.node, req, transport.Within(deliveryTime+deliveryLag))
	c.Become(awaitingTFA)
}

func (sc *centre) forwarded(c *actor.Context, u *courier, ans *sgd.TFA, err error) {
	a, role, stamp := &u.attempt, u.Route[u.attempt.hop].Role, u.Sending
	sent := func(t *stored) bool { return t.Stamp == stamp }
	switch {
	case err == nil && len(a.parts) > 1:
		a.parts = a.parts[1:]
		for _, t := range sc.triggers.Each(c) {
			if sent(t) {
				sc.forward(c, u, t)
			}
		}
		return
	case err == nil:
		// The node that has the device is given the other triggers too.
		*a, u.Recheck, u.Debt = attempt{hop: a.hop}, 0, owed.Debt{}
		if u.Flagged {
			a.record(role, tgpp.SMDeliveryCauseSuccessfulTransfer, diameter.Opt[tgpp.AbsentUserDiagnosticSM]{})
		}
		sc.finish(c, outcome{Outcome: t4.SMDeliveryOutcomeT4SuccessfulTransfer}, sent, sc.transfer)
		return
	case errors.Is(err, sgd.ErrAbsentUser) && !ans.RequestedRetransmissionTime.IsZero():
		at := c.Now().Add(max(ans.RequestedRetransmissionTime.Sub(c.Now()), time.Second))
		if a.failure = new(absence(tgpp.AbsentUserDiagnosticSMTemporarilyUnavailable)); a.retransmitAt.IsZero() || at.Before(a.retransmitAt) {
			a.retransmitAt = at
		}
	case errors.Is(err, sgd.ErrAbsentUser):
		why := ans.AbsentUserDiagnosticSM.Or(tgpp.AbsentUserDiagnosticSMNoPagingResponseSGSN)
		a.absentAt(role, absence(why), &why)
	case errors.Is(err, sgd.ErrUserUnknown):
		why := tgpp.AbsentUserDiagnosticSMUnidentifiedSGSN
		a.absentAt(role, absence(why), &why)
	case errors.Is(err, sgd.ErrSMDeliveryFailure) && ans.SMDeliveryFailureCause != nil &&
		ans.SMDeliveryFailureCause.SMEnumeratedDeliveryFailureCause == sgd.SMEnumeratedDeliveryFailureCauseMemoryCapacityExceeded:
		// The device itself has answered, and would say the same by any other node.
		*a = attempt{hop: len(u.Route), failure: &outcome{Outcome: t4.SMDeliveryOutcomeT4UEMemoryCapacityExceeded}}
		a.record(role, tgpp.SMDeliveryCauseUEMemoryCapacityExceeded, diameter.Opt[tgpp.AbsentUserDiagnosticSM]{})
	case errors.Is(err, sgd.ErrSMDeliveryFailure), errors.Is(err, sgd.ErrIllegalUser), errors.Is(err, sgd.ErrIllegalEquipment):
		// Waiting will not help. T4 has no outcome for this but absence.
		sc.finish(c, absence(tgpp.AbsentUserDiagnosticSMUnidentifiedSGSN), sent, sc.transfer)
		return
	default:
		a.troubled = true
	}
	a.hop++
	c.Send(c.Self(), concluded{sc.transfer})
}

// endAttempt ends the triggers that may not wait, and tells the HSS what it has to know (TS 29.338 5.2.3.2).
func (sc *centre) endAttempt(c *actor.Context, u *courier) {
	a, then := &u.attempt, sc.awaitAlert
	if a.news {
		then = sc.reportStatus
	}
	if c.Behaviour() != awaitingTFA {
		c.Become(awaitingSRA) // until then, so that no arrival starts a second attempt
	}
	sc.finish(c, *cmp.Or(a.failure, &outcome{}), func(t *stored) bool { return t.Once && a.failure != nil }, then)
}

func (sc *centre) reportStatus(c *actor.Context, u *courier) {
	req := &s6c.RDR{
		RequestEnvelope:   sc.hss.named.Envelope(),
		UserIdentifier:    tgpp.UserIdentifier{UserName: device.IMSI(c), MSISDN: u.MSISDN},
		SCAddress:         sc.Address,
		SMDeliveryOutcome: u.attempt.status,
	}
	if u.attempt.failure != nil && sc.first(c) == nil {
		req.RDRFlags = diameter.Some(s6c.RDRFlagsSingleAttemptDelivery)
	}
	transport.Send(c, sc.node, req, sc.hss.via())
	c.Become(awaitingRDA)
}

func (sc *centre) statusReported(c *actor.Context, u *courier, _ *s6c.RDA, err error) {
	a := &u.attempt
	u.Flagged = a.failure != nil
	a.troubled = a.troubled || temporary(err)
	sc.awaitAlert(c, u)
}

// absentAt notes that the device was not at a node.
func (a *attempt) absentAt(r role, how outcome, diagnostic *tgpp.AbsentUserDiagnosticSM) {
	// It is unidentified only if it is so everywhere (6.3.2).
	if a.failure == nil || a.failure.Diagnostic == t4.AbsentSubscriberDiagnosticT4UnidentifiedSubscriber ||
		a.failure.Diagnostic == t4.AbsentSubscriberDiagnosticT4UEDetached && how.Diagnostic != t4.AbsentSubscriberDiagnosticT4UnidentifiedSubscriber {
		a.failure = &how
	}
	var why diameter.Opt[tgpp.AbsentUserDiagnosticSM]
	if diagnostic != nil {
		why = diameter.Some(*diagnostic)
	}
	a.record(r, tgpp.SMDeliveryCauseAbsentUser, why)
}

func (a *attempt) record(r role, cause tgpp.SMDeliveryCause, why diameter.Opt[tgpp.AbsentUserDiagnosticSM]) {
	a.news = true
	switch at := (tgpp.MMESMDeliveryOutcome{SMDeliveryCause: diameter.Some(cause), AbsentUserDiagnosticSM: why}); r {
	case viaMME:
		a.status.MMESMDeliveryOutcome = &at
	case viaSGSN:
		a.status.SGSNSMDeliveryOutcome = (*tgpp.SGSNSMDeliveryOutcome)(&at)
	case viaGateway:
		a.status.IPSMGWSMDeliveryOutcome = (*tgpp.IPSMGWSMDeliveryOutcome)(&at)
	}
}

// absence turns a reason of TS 23.040 3.3.2 into one of 6.3.2.
func absence(why tgpp.AbsentUserDiagnosticSM) outcome {
	how := outcome{Outcome: t4.SMDeliveryOutcomeT4AbsentSubscriber}
	switch why {
	case tgpp.AbsentUserDiagnosticSMIMSIDetached, tgpp.AbsentUserDiagnosticSMGPRSDetached:
		how.Diagnostic = t4.AbsentSubscriberDiagnosticT4UEDetached
	case tgpp.AbsentUserDiagnosticSMDeregisteredNonGPRS, tgpp.AbsentUserDiagnosticSMDeregisteredGPRS, tgpp.AbsentUserDiagnosticSMDeregisteredIMS:
		how.Diagnostic = t4.AbsentSubscriberDiagnosticT4UEDeregistered
	case tgpp.AbsentUserDiagnosticSMPurgedNonGPRS, tgpp.AbsentUserDiagnosticSMPurgedGPRS:
		how.Diagnostic = t4.AbsentSubscriberDiagnosticT4UEPurged
	case tgpp.AbsentUserDiagnosticSMRoamingRestriction:
		how.Diagnostic = t4.AbsentSubscriberDiagnosticT4RoamingRestriction
	case tgpp.AbsentUserDiagnosticSMUnidentifiedMSC, tgpp.AbsentUserDiagnosticSMUnidentifiedSGSN:
		how.Diagnostic = t4.AbsentSubscriberDiagnosticT4UnidentifiedSubscriber
	default:
		how.Diagnostic = t4.AbsentSubscriberDiagnosticT4NoPagingResponse
	}
	return how
}
