package trigger

import (
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
)

// waitingData is a subscriber's message waiting data (TS 23.040 3.2.6). Most have none, and it costs them nothing.
type waitingData struct {
	Waiters []waiter `cbor:"1,keyasint,omitempty"`
	// MME is the flag MNRF, SGSN is MNRG, and MemoryFull is MCEF.
	MME        notReachable `cbor:"2,keyasint,omitzero"`
	SGSN       notReachable `cbor:"3,keyasint,omitzero"`
	MemoryFull bool         `cbor:"4,keyasint,omitzero"`
	// Withdrawn means that the MME has given up its registration for short messages.
	Withdrawn bool `cbor:"5,keyasint,omitzero"`
}

type notReachable struct {
	Set bool                                      `cbor:"1,keyasint,omitzero"`
	Why diameter.Opt[tgpp.AbsentUserDiagnosticSM] `cbor:"2,keyasint,omitzero"`
}

func (h *hss) defineWaitingData() {
	h.waiting = actor.DefineService[waitingData](h.Kind, "message-waiting")
	h.waiting.Always(
		transport.Serve(h.subscriberInformation),
		transport.Serve(h.sendRoutingInfo),
		transport.Serve(h.reportDeliveryStatus),
		actor.On(h.registered),
		actor.On(h.notified),
		actor.On(func(c *actor.Context, w *waitingData, _ subscription.Deleted) {
			h.alertAll(c, w, time.Time{}) // so that the centres ask, and give up
			c.Stop()
		}),
		actor.OnTimer(expiry, func(c *actor.Context, w *waitingData) {
			h.alertAll(c, w, time.Time{})
			*w = waitingData{Withdrawn: w.Withdrawn}
		}))
}

// A flag may have been set just after the news that would have cleared it, and
// no more need come. So waiting data that no centre has renewed does not last.
const waitingTime = 3 * 24 * time.Hour

// renew puts off the end of the waiting data, if there is any.
func (w *waitingData) renew(c *actor.Context) {
	if len(w.Waiters) > 0 || w.MME.Set || w.SGSN.Set || w.MemoryFull {
		c.SetDeadline(expiry, c.Now().Add(waitingTime))
	} else {
		c.Cancel(expiry)
	}
}

func (w *waitingData) flag(role device.Role) *notReachable {
	if role == device.MME {
		return &w.MME
	}
	return &w.SGSN
}

// takesSMS reports whether a node has registered for short messages over Diameter.
func takesSMS(r *subscription.Registration) bool {
	return r.Live() && r.Number != "" && (r.Role == device.MME && r.Has(s6a.FeatureSMSInMME) || r.Role == device.SGSN && r.Has(s6a.FeatureSMSInSGSN))
}

// route returns the nodes to try. Only a message with priority goes to one that has failed.
func (w *waitingData) route(s *subscription.Subscriber, priority bool) (route []hop) {
	if takesSMS(s.MME) && !w.Withdrawn && (priority || !w.MME.Set) {
		route = append(route, hop{viaMME, s.MME.Node, s.MME.Number})
	}
	if takesSMS(s.SGSN) && (priority || !w.SGSN.Set) {
		route = append(route, hop{viaSGSN, s.SGSN.Node, s.SGSN.Number})
	}
	return route
}

func (w *waitingData) indexOf(address tgpp.MSISDN) int {
	return slices.IndexFunc(w.Waiters, func(sc waiter) bool { return sc.Address == address })
}

func (w *waitingData) enlist(address tgpp.MSISDN, from diameter.Message) error {
	switch i := w.indexOf(address); {
	case i >= 0:
		w.Waiters[i].Node = device.OriginOf(from)
	case len(w.Waiters) >= maxWaiters:
		return s6c.ErrMWDListFull
	default:
		w.Waiters = append(w.Waiters, waiter{tgpp.MSISDN(strings.Clone(string(address))), device.OriginOf(from)})
	}
	return nil
}

// status is the MWD-Status for a centre, if there is anything to say.
func (w *waitingData) status(address tgpp.MSISDN) (status diameter.Opt[s6c.MWDStatus]) {
	for i, set := range []bool{w.indexOf(address) < 0, w.MME.Set, w.MemoryFull, w.SGSN.Set} { // TS 29.338 5.3.3.8
		if set {
			status.Value |= 1 << i
		}
	}
	status.Set = len(w.Waiters) > 0 || status.Value != s6c.MWDStatusSCAddressNotIncluded
	return status
}

// reportDeliveryStatus is TS 29.338 5.2.3.3.
func (h *hss) reportDeliveryStatus(c *actor.Context, w *waitingData, req *s6c.RDR) (*s6c.RDA, error) {
	if !h.Subscriber(c).Exists() {
		return nil, s6c.ErrUserUnknown
	}
	defer w.renew(c)
	outcomes := req.SMDeliveryOutcome
	delivered := w.note(device.MME, outcomes.MMESMDeliveryOutcome)
	delivered = w.note(device.SGSN, (*tgpp.MMESMDeliveryOutcome)(outcomes.SGSNSMDeliveryOutcome)) || delivered
	switch {
	case delivered:
		// This centre knows already.
		w.Waiters = slices.DeleteFunc(w.Waiters, func(sc waiter) bool { return sc.Address == req.SCAddress })
		w.MemoryFull = false
		h.alertAll(c, w, time.Time{})
	case !req.RDRFlags.Value.Has(s6c.RDRFlagsSingleAttemptDelivery):
		return nil, w.enlist(req.SCAddress, req)
	}
	return nil, nil
}

// note sets the flags by how a delivery through one node ended, and reports whether it succeeded.
func (w *waitingData) note(role device.Role, how *tgpp.MMESMDeliveryOutcome) bool {
	if how == nil || !how.SMDeliveryCause.Set {
		return false
	}
	cause := how.SMDeliveryCause.Value
	*w.flag(role) = notReachable{}
	switch cause {
	case tgpp.SMDeliveryCauseAbsentUser:
		*w.flag(role) = notReachable{true, how.AbsentUserDiagnosticSM}
	case tgpp.SMDeliveryCauseUEMemoryCapacityExceeded:
		w.MemoryFull = true
	}
	return cause == tgpp.SMDeliveryCauseSuccessfulTransfer
}

// registered is the part of TS 29.272 5.2.1.1.3 that is about short messages.
func (h *hss) registered(c *actor.Context, w *waitingData, e subscription.Registered) {
	s := h.Subscriber(c)
	r := s.SGSN
	if e.Role == device.MME {
		r, w.Withdrawn = s.MME, false
	}
	if !takesSMS(r) {
		return
	}
	if e.Role == device.MME && obstacle(s) != s6m.HSSCauseTeleserviceNotProvisioned {
		e.Answer.ULAFlags = diameter.Some(e.Answer.ULAFlags.Value | s6a.ULAFlagsMMERegisteredForSMS)
	}
	h.present(c, w, e.Role, time.Time{})
}

// notified is the part of TS 29.272 5.2.5.1.3 that is about short messages.
func (h *hss) notified(c *actor.Context, w *waitingData, e subscription.Notified) {
	flags := e.Request.NORFlags.Value
	if e.Role == device.MME && flags.Has(s6a.NORFlagsRemovalOfMMERegistrationForSMS) {
		w.Withdrawn = true
	}
	// An MME of Release 8 knows only the SGSN's bit.
	if flags&(s6a.NORFlagsReadyForSMFromMME|s6a.NORFlagsReadyForSMFromSGSN) != 0 {
		w.MemoryFull = w.MemoryFull && e.Request.AlertReason.Value != s6a.AlertReasonUEMemoryAvailable
		h.present(c, w, e.Role, e.Request.MaximumUEAvailabilityTime)
	}
}

func (h *hss) present(c *actor.Context, w *waitingData, role device.Role, until time.Time) {
	*w.flag(role) = notReachable{}
	if !w.MemoryFull {
		h.alertAll(c, w, until)
		w.renew(c)
	}
}

func (h *hss) alertAll(c *actor.Context, w *waitingData, until time.Time) {
	for _, sc := range w.Waiters {
		h.alert(c, alert{To: sc, MSISDN: h.Subscriber(c).Identity.MSISDN, AvailableUntil: until})
	}
	w.Waiters = nil
}
