package trigger

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

// An attempt is one pass through a device's serving nodes, with what they have
// answered so far. It is not stored, and after a restart it begins again.
type attempt struct {
	// node is the index in the route of the node being tried.
	node int
	// parts are those of the trigger in transfer that the device has yet to acknowledge.
	parts [][]byte

	// failure is why the device could not take a trigger, or nil.
	failure *outcome
	// retransmitAt is the earliest Requested-Retransmission-Time.
	retransmitAt time.Time
	// nodeFailed means that a node was down or busy. No alert will say when it has recovered.
	nodeFailed bool
	// refusals are the triggers that a node would not take, though it may take others.
	refusals []refusal
	// routeRefused means that there is no node to try, since the HSS has refused the SRR.
	routeRefused bool

	// tfr is the request whose answer is awaited.
	tfr diameter.Request
	// status is for the HSS, if needsRDR.
	status   tgpp.SMDeliveryOutcome
	needsRDR bool
	// unknownAtNode says that a node did not have the device. It may be about to, since a
	// TFR can overtake the ULA, so another node's retransmission time is not relied on.
	unknownAtNode bool
}

// noDiagnostic is an Absent-User-Diagnostic-SM that is left out.
var noDiagnostic diameter.Opt[tgpp.AbsentUserDiagnosticSM]

// noteAsleep notes that a node has asked to be sent the message again at a time. The HSS is not told.
func (a *attempt) noteAsleep(c *actor.Context, requested time.Time) {
	a.failure = new(absence(tgpp.AbsentUserDiagnosticSMTemporarilyUnavailable))
	at := c.Now().Add(max(requested.Sub(c.Now()), time.Second))
	if a.retransmitAt.IsZero() || at.Before(a.retransmitAt) {
		a.retransmitAt = at
	}
}

// noteAbsence notes that the device was not reachable through a node. how is the
// outcome for T4, and why the diagnostic for the HSS.
func (a *attempt) noteAbsence(via role, how outcome, why diameter.Opt[tgpp.AbsentUserDiagnosticSM]) {
	if a.failure == nil || how.supersedes(*a.failure) {
		a.failure = &how
	}
	a.noteForHSS(via, tgpp.SMDeliveryCauseAbsentUser, why)
}

// supersedes reports whether o is the better reason to report. A device is
// unidentified only if it is so at every node (TS 29.337 6.3.2), and a node at
// which it is detached knows less than one at which it is attached.
func (o outcome) supersedes(earlier outcome) bool {
	switch earlier.Diagnostic {
	case t4.AbsentSubscriberDiagnosticT4UnidentifiedSubscriber:
		return true
	case t4.AbsentSubscriberDiagnosticT4UEDetached:
		return o.Diagnostic != t4.AbsentSubscriberDiagnosticT4UnidentifiedSubscriber
	}
	return false
}

// noteForHSS adds one node's result to the RDR.
func (a *attempt) noteForHSS(via role, cause tgpp.SMDeliveryCause, why diameter.Opt[tgpp.AbsentUserDiagnosticSM]) {
	a.needsRDR = true
	result := &tgpp.MMESMDeliveryOutcome{SMDeliveryCause: diameter.Some(cause), AbsentUserDiagnosticSM: why}
	switch via {
	case viaMME:
		a.status.MMESMDeliveryOutcome = result
	case viaSGSN:
		a.status.SGSNSMDeliveryOutcome = (*tgpp.SGSNSMDeliveryOutcome)(result)
	case viaGateway:
		a.status.IPSMGWSMDeliveryOutcome = (*tgpp.IPSMGWSMDeliveryOutcome)(result)
	}
}

// absence translates a reason for absence (TS 23.040 3.3.2) into T4's outcome and diagnostic (TS 29.337 6.3.2).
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
