package monitoring

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A subscriberSnapshot is what an event at the HSS last saw of its subscriber.
type subscriberSnapshot struct {
	IMEI tgpp.IMEI `cbor:"1,keyasint,omitzero"`
	// Version is the software version, which with the IMEI makes the IMEISV.
	Version string    `cbor:"2,keyasint,omitzero"`
	Visited tgpp.PLMN `cbor:"3,keyasint,omitzero"`
}

// startDetecting starts an event of a type that the HSS detects. A roaming status
// that is already known is reported at once, but an IMEI is not.
func (h *hss) startDetecting(c *actor.Context, e *hssEvent) {
	e.Known = subscriberSnapshot{}
	if e.Config.Type == tgpp.MonitoringTypeIMEIChange {
		s := h.Subscriber(c)
		e.Known.IMEI, e.Known.Version = s.IMEI, s.SoftwareVersion
	}
	if e.Config.SMS {
		h.AwaitReachable(c)
	}
	h.detectChange(c, e)
}

// detectChange reports a change of equipment or of network. The first value that
// the HSS learns counts as a change (TS 23.682 5.6.3.5 and 5.6.3.6).
func (h *hss) detectChange(c *actor.Context, e *hssEvent) {
	switch e.Config.Type {
	case tgpp.MonitoringTypeIMEIChange:
		h.detectIMEIChange(c, e)
	case tgpp.MonitoringTypeRoamingStatus:
		h.detectRoamingChange(c, e)
	}
}

func (h *hss) detectIMEIChange(c *actor.Context, e *hssEvent) {
	s := h.Subscriber(c)
	newIMEI, newVersion := s.IMEI != e.Known.IMEI, s.SoftwareVersion != e.Known.Version
	e.Known.IMEI, e.Known.Version = s.IMEI, s.SoftwareVersion
	if newIMEI || newVersion && e.Config.Association == tgpp.AssociationTypeIMEISVChange {
		report := e.Config.newReport()
		report.IMEIChange = either(newIMEI, tgpp.IMEIChangeIMEI, tgpp.IMEIChangeIMEISV)
		h.report(c, e, report)
	}
}

// detectRoamingChange reports a move between two visited networks only if the SCEF asked for the PLMN.
func (h *hss) detectRoamingChange(c *actor.Context, e *hssEvent) {
	before, now := e.Known.Visited, h.Subscriber(c).Visited
	e.Known.Visited = now
	atHome := now == h.Home()
	newStatus := before.IsZero() || (before == h.Home()) != atHome
	if now != before && (newStatus || e.Config.WithPLMN) {
		report := e.Config.newReport()
		report.RoamingInformation = either(atHome, tgpp.RoamingInformationSubscriberNotRoaming, tgpp.RoamingInformationSubscriberRoaming)
		if e.Config.WithPLMN {
			report.VisitedPLMNID = now
		}
		h.report(c, e, report)
	}
}

// onReachable reports that the device can be reached by SMS.
func (h *hss) onReachable(c *actor.Context, e *hssEvent, m subscription.Reachable) {
	if e.Config.SMS {
		report := e.Config.newReport()
		report.ReachabilityInformation = diameter.Some(tgpp.ReachabilityInformationSMS)
		report.MaximumUEAvailabilityTime = m.Until
		h.report(c, e, report)
	}
}
