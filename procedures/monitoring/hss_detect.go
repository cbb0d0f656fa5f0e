package monitoring

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// known is what an event of the HSS last saw of its subscriber.
type known struct {
	IMEI    tgpp.IMEI `cbor:"1,keyasint,omitzero"`
	Version string    `cbor:"2,keyasint,omitzero"`
	Visited tgpp.PLMN `cbor:"3,keyasint,omitzero"`
}

// look starts an event that the HSS detects. A roaming status that is known is reported at once.
func (h *hss) look(c *actor.Context, e *hssEvent) {
	e.Known = known{}
	if s := h.Subscriber(c); e.Config.Type == tgpp.MonitoringTypeIMEIChange {
		e.Known.IMEI, e.Known.Version = s.IMEI, s.SoftwareVersion
	}
	if e.Config.SMS {
		h.AwaitReachable(c)
	}
	h.compare(c, e)
}

// compare reports a change of equipment or of network. The first value that the
// HSS learns counts as one (TS 23.682 5.6.3.5 and 5.6.3.6).
func (h *hss) compare(c *actor.Context, e *hssEvent) {
	s, was := h.Subscriber(c), e.Known
	switch e.Config.Type {
	case tgpp.MonitoringTypeIMEIChange:
		e.Known.IMEI, e.Known.Version = s.IMEI, s.SoftwareVersion
		if e.Config.Association == tgpp.AssociationTypeIMEISVChange && e.Known != was || s.IMEI != was.IMEI {
			report := e.Config.report()
			report.IMEIChange = either(s.IMEI != was.IMEI, tgpp.IMEIChangeIMEI, tgpp.IMEIChangeIMEISV)
			h.emit(c, e, report)
		}
	case tgpp.MonitoringTypeRoamingStatus:
		e.Known.Visited = s.Visited
		crossed := was.Visited.IsZero() || (was.Visited == h.Home()) != (s.Visited == h.Home())
		if s.Visited != was.Visited && (crossed || e.Config.WithPLMN) {
			report := e.Config.report()
			report.RoamingInformation = either(s.Visited == h.Home(), tgpp.RoamingInformationSubscriberNotRoaming, tgpp.RoamingInformationSubscriberRoaming)
			if e.Config.WithPLMN {
				report.VisitedPLMNID = s.Visited
			}
			h.emit(c, e, report)
		}
	}
}

func (h *hss) reachableForSMS(c *actor.Context, e *hssEvent, m subscription.Reachable) {
	if e.Config.SMS {
		report := e.Config.report()
		report.ReachabilityInformation, report.MaximumUEAvailabilityTime = diameter.Some(tgpp.ReachabilityInformationSMS), m.Until
		h.emit(c, e, report)
		h.proceed(c, e)
	}
}

// emit counts a report, and has the SCEF told.
func (h *hss) emit(c *actor.Context, e *hssEvent, report *tgpp.MonitoringEventReport) {
	if c.Behaviour() != stored {
		return
	}
	e.tell(c, report)
	if e.Reported++; e.Config.spent(e.Reported) {
		h.end(c, e)
	}
}

// tell puts a report in the CIA if one waits, and otherwise owes it.
func (e *hssEvent) tell(c *actor.Context, report *tgpp.MonitoringEventReport) {
	if e.cia != nil {
		e.cia.MonitoringEventReport = append(e.cia.MonitoringEventReport, *report)
		return
	}
	e.Reports.add(c, report)
}

func (e *hssEvent) tellHandling(c *actor.Context, handling diameter.Opt[tgpp.EventHandling]) {
	report := e.Config.report()
	report.EventHandling = handling
	e.tell(c, report)
}

// suspend tells the SCEF when no serving node runs the event, and when one does again.
func (h *hss) suspend(c *actor.Context, e *hssEvent, suspended bool) {
	if e.Suspended != suspended {
		e.Suspended = suspended
		e.tellHandling(c, either(suspended, tgpp.EventHandlingSuspend, tgpp.EventHandlingResume))
	}
}

func (h *hss) cancel(c *actor.Context, e *hssEvent) {
	e.tellHandling(c, diameter.Some(tgpp.EventHandlingCancel))
	h.end(c, e)
}
