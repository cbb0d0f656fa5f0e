package monitoring

import (
	"path"
	"strings"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

const (
	// servingEvents are the types of event that an MME or SGSN detects.
	servingEvents = tgpp.SupportedMonitoringEventsLossOfConnectivity | tgpp.SupportedMonitoringEventsUEReachability |
		tgpp.SupportedMonitoringEventsLocationOfTheUE | tgpp.SupportedMonitoringEventsCommunicationFailure |
		tgpp.SupportedMonitoringEventsAvailabilityAfterDDNFailure

	// allEvents are the types of event that can be configured for a device.
	allEvents = servingEvents | tgpp.SupportedMonitoringEventsIMSIIMEISVAssociation | tgpp.SupportedMonitoringEventsRoamingStatus
)

// typeBits maps each Monitoring-Type to its bit in Supported-Monitoring-Events. They are numbered differently.
var typeBits = [...]tgpp.SupportedMonitoringEvents{
	tgpp.MonitoringTypeLossOfConnectivity:          tgpp.SupportedMonitoringEventsLossOfConnectivity,
	tgpp.MonitoringTypeUEReachability:              tgpp.SupportedMonitoringEventsUEReachability,
	tgpp.MonitoringTypeLocationReporting:           tgpp.SupportedMonitoringEventsLocationOfTheUE,
	tgpp.MonitoringTypeIMEIChange:                  tgpp.SupportedMonitoringEventsIMSIIMEISVAssociation,
	tgpp.MonitoringTypeRoamingStatus:               tgpp.SupportedMonitoringEventsRoamingStatus,
	tgpp.MonitoringTypeCommunicationFailure:        tgpp.SupportedMonitoringEventsCommunicationFailure,
	tgpp.MonitoringTypeAvailabilityAfterDDNFailure: tgpp.SupportedMonitoringEventsAvailabilityAfterDDNFailure,
}

// bitOf returns a type's bit among allEvents, or zero.
func bitOf(t tgpp.MonitoringType) tgpp.SupportedMonitoringEvents {
	if uint64(t) < uint64(len(typeBits)) {
		return typeBits[t]
	}
	return 0
}

// isServingEvent reports whether a type is among servingEvents.
func isServingEvent(t tgpp.MonitoringType) bool { return servingEvents&bitOf(t) != 0 }

// A Grant returns the types of event that an SCEF may ask for. It must not block.
// Bits that stand for no event are ignored, so the complement of one event is all
// the others. A nil Grant gives every SCEF every event.
type Grant func(scef diameter.Identity) tgpp.SupportedMonitoringEvents

// Allow returns a Grant of all events to the hosts that match a pattern, such as "*.example.org".
func Allow(patterns ...string) Grant {
	return func(scef diameter.Identity) tgpp.SupportedMonitoringEvents {
		for _, pattern := range patterns {
			if matched, _ := path.Match(strings.ToLower(pattern), string(scef.Canonical())); matched {
				return allEvents
			}
		}
		return 0
	}
}

// to returns the types of event that are granted to an SCEF.
func (g Grant) to(scef diameter.Identity) tgpp.SupportedMonitoringEvents {
	if g == nil {
		return allEvents
	}
	return g(scef) & allEvents
}
