package monitoring

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// watch is what an event remembers of its device, to tell a change from more of the same.
type watch struct {
	// Holds means that the device is as the event waits for, and has been reported
	// so: lost, or reachable. For availability, it means that a delivery has failed.
	Holds bool `cbor:"1,keyasint,omitzero"`
	// Place is the location last reported.
	Place string `cbor:"2,keyasint,omitzero"`
}

const (
	// occasion is the next edge of an eDRX paging window.
	occasion actor.Timer = "occasion"
	// quiet is the end of the least time between two reports of location.
	quiet actor.Timer = "quiet"
)

// look reports what is already so when an event is configured (TS 23.682 5.6.1.4).
func (m *mme) look(c *actor.Context, e *mmeEvent) {
	c.Cancel(occasion)
	c.Cancel(quiet)
	reach := m.serving.Reach(c)
	switch e.Config.Type {
	case tgpp.MonitoringTypeLossOfConnectivity:
		switch reach {
		case device.Unreachable:
			m.lost(c, e, device.Lost{})
		case device.Unregistered:
			m.reportLoss(c, e, tgpp.LossOfConnectivityReasonUEDetachedMME)
		}
	case tgpp.MonitoringTypeUEReachability:
		switch {
		case reach == device.Connected:
			m.reachable(c, e, device.Reachable{})
		case m.serving.UE(c).PowerSaving.EDRX > 0:
			m.awaitOccasion(c, e)
		case reach == device.Pageable:
			m.reportReachable(c, e, tgpp.ReachabilityCauseReachableForPaging, m.serving.UE(c).SleepsAt)
		}
	case tgpp.MonitoringTypeLocationReporting:
		if e.Config.LastKnown || reach == device.Connected {
			m.locate(c, e)
		} else if !m.serving.NextOccasion(c).IsZero() {
			m.serving.Page(c)
		}
	}
}

func (m *mme) reachable(c *actor.Context, e *mmeEvent, _ device.Reachable) {
	held := e.Watch.Holds
	switch e.Config.Type {
	case tgpp.MonitoringTypeLossOfConnectivity:
		e.Watch.Holds = false
	case tgpp.MonitoringTypeUEReachability:
		c.Cancel(occasion)
		if e.Watch.Holds = true; !held {
			m.reportReachable(c, e, tgpp.ReachabilityCauseChangeToConnectedMode, m.hold(c, e))
		}
	case tgpp.MonitoringTypeLocationReporting:
		m.locate(c, e)
	case tgpp.MonitoringTypeAvailabilityAfterDDNFailure:
		// TS 23.682 5.7.1.3.
		if e.Watch.Holds = false; held {
			report := e.Config.report()
			report.MaximumUEAvailabilityTime = m.serving.AvailableUntil(c)
			m.emit(c, e, report)
		}
	}
}

// hold keeps a device that has made contact within reach for the
// Maximum-Response-Time, and returns until when it is (TS 23.682 5.6.3.3).
func (m *mme) hold(c *actor.Context, e *mmeEvent) time.Time {
	connected := e.Config.Response
	if saving := m.serving.UE(c).PowerSaving; saving.EDRX == 0 {
		connected -= saving.Active
	}
	if connected > 0 {
		m.serving.KeepConnected(c, connected)
	}
	until := m.serving.AvailableUntil(c)
	if promised := c.Now().Add(e.Config.Response); !until.IsZero() && promised.After(until) {
		return promised
	}
	return until
}

// reportReachable is 5.2.2.2.
func (m *mme) reportReachable(c *actor.Context, e *mmeEvent, cause tgpp.ReachabilityCause, until time.Time) {
	report := e.Config.report()
	report.ReachabilityInformation, report.ReachabilityCause = diameter.Some(tgpp.ReachabilityInformationData), diameter.Some(cause)
	report.MaximumUEAvailabilityTime = until
	m.emit(c, e, report)
}

func (m *mme) wentIdle(c *actor.Context, e *mmeEvent, _ device.WentIdle) {
	if e.Config.Type != tgpp.MonitoringTypeUEReachability {
		return
	}
	e.Watch.Holds = false
	if saving := m.serving.UE(c).PowerSaving; saving.EDRX > 0 {
		// A window that is open now is no news.
		c.SetDeadline(occasion, c.Now().Add(saving.Window))
	}
}

// awaitOccasion reports each paging window of a device in eDRX as it opens.
func (m *mme) awaitOccasion(c *actor.Context, e *mmeEvent) {
	e.Watch.Holds = false
	switch at := m.serving.NextOccasion(c); {
	case at.After(c.Now()):
		c.SetDeadline(occasion, at)
	case !at.IsZero():
		_, closes := m.serving.UE(c).PowerSaving.PagingWindow(device.IMSI(c), at)
		e.Watch.Holds = true
		c.SetDeadline(occasion, closes)
		m.reportReachable(c, e, tgpp.ReachabilityCauseReachableForPaging, closes)
	}
}

// locate is 5.2.2.3. A move within the minimum interval is reported at its end.
func (m *mme) locate(c *actor.Context, e *mmeEvent) {
	where := locationOf(m.serving.UE(c).Cell, e.Config.Accuracy)
	place := placeName(locationInfo(where, e.Config.Accuracy))
	if place == e.Watch.Place || busy(c, quiet) {
		return
	}
	e.Watch.Place = place
	if e.Config.Interval > 0 {
		c.SetDeadline(quiet, c.Now().Add(e.Config.Interval))
	}
	report := e.Config.report()
	report.EPSLocationInformation = where
	m.emit(c, e, report)
}

func (m *mme) lost(c *actor.Context, e *mmeEvent, _ device.Lost) {
	m.reportLoss(c, e, tgpp.LossOfConnectivityReasonMaxDetectionTimeExpiredMME)
}

func (m *mme) detached(c *actor.Context, e *mmeEvent, d device.Detached) {
	if e.Config.Type == tgpp.MonitoringTypeUEReachability {
		e.Watch.Holds = false
		c.Cancel(occasion)
	}
	switch d.Reason {
	case device.AttachedAgain:
	case device.MovedAway:
		// Another node may have reported another place. If none has, the SCEF
		// does not count the next report, so this node begins anew like any other.
		e.Watch.Place, e.Reported = "", 0
		c.Cancel(quiet)
	case device.Purged:
		m.reportLoss(c, e, tgpp.LossOfConnectivityReasonUEPurgedMME)
	default:
		m.reportLoss(c, e, tgpp.LossOfConnectivityReasonUEDetachedMME)
	}
}

// reportLoss is 5.2.2.1, once until the device is back. The reason is as an MME gives it.
func (m *mme) reportLoss(c *actor.Context, e *mmeEvent, reason tgpp.LossOfConnectivityReason) {
	if e.Config.Type != tgpp.MonitoringTypeLossOfConnectivity || e.Watch.Holds {
		return
	}
	e.Watch.Holds = true
	if m.serving.Role(c) == device.SGSN {
		reason++
	}
	report := e.Config.report()
	report.LossOfConnectivityReason = diameter.Some(reason)
	m.emit(c, e, report)
}

// radioFailed is 5.2.2.4.
func (m *mme) radioFailed(c *actor.Context, e *mmeEvent, failure radio.Failure) {
	if e.Config.Type != tgpp.MonitoringTypeCommunicationFailure {
		return
	}
	var why tgpp.CommunicationFailureInformation
	switch cause := diameter.Some(uint32(failure.Cause)); {
	case m.serving.Role(c) == device.MME:
		why.CauseType, why.S1APCause = diameter.Some(tgpp.CauseTypeRadioNetworkLayer), cause
	case m.serving.UE(c).Cell.RAT == tgpp.RATTypeGERAN:
		why.BSSGPCause = cause
	default:
		why.RANAPCause = cause
	}
	report := e.Config.report()
	report.CommunicationFailureInformation = &why
	m.emit(c, e, report)
}

func deliveryFailed(_ *actor.Context, e *mmeEvent, _ device.DeliveryFailed) {
	if e.Config.Type == tgpp.MonitoringTypeAvailabilityAfterDDNFailure {
		e.Watch.Holds = true
	}
}
