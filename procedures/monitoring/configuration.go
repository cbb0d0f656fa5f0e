package monitoring

import (
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An event that a node does not hold is absent, and one that it holds ends at its expiry.
const (
	absent actor.Behaviour = "absent"
	expiry actor.Timer     = "expiry"
)

// The events that one device may have at a node.
const maxEvents = 64

// A configuration is a Monitoring-Event-Configuration as actors keep it.
type configuration struct {
	SCEF      device.Node         `cbor:"1,keyasint,omitzero"`
	Reference uint32              `cbor:"2,keyasint,omitzero"`
	Type      tgpp.MonitoringType `cbor:"3,keyasint,omitzero"`

	Count        uint32    `cbor:"4,keyasint,omitzero"`
	Until        time.Time `cbor:"5,keyasint,omitzero"`
	ChargedParty string    `cbor:"6,keyasint,omitzero"`
	Provider     string    `cbor:"7,keyasint,omitzero"`

	Detection time.Duration `cbor:"8,keyasint,omitzero"`

	SMS      bool          `cbor:"9,keyasint,omitzero"`
	Latency  time.Duration `cbor:"10,keyasint,omitzero"`
	Response time.Duration `cbor:"11,keyasint,omitzero"`
	Packets  int32         `cbor:"17,keyasint,omitzero"`

	LastKnown bool          `cbor:"12,keyasint,omitzero"`
	Accuracy  tgpp.Accuracy `cbor:"13,keyasint,omitzero"`
	Interval  time.Duration `cbor:"14,keyasint,omitzero"`

	Association tgpp.AssociationType `cbor:"15,keyasint,omitzero"`
	WithPLMN    bool                 `cbor:"16,keyasint,omitzero"`
}

func configurationOf(avp *tgpp.MonitoringEventConfiguration) configuration {
	k := configuration{
		SCEF: device.NodeAt(avp.SCEFID, avp.SCEFRealm), Reference: avp.SCEFReferenceID.Value, Type: avp.MonitoringType,
		Count: avp.MaximumNumberOfReports.Value, Until: avp.MonitoringDuration, ChargedParty: strings.Clone(avp.ChargedParty),
		Detection: avp.MaximumDetectionTime.Value, Association: avp.AssociationType.Value,
		WithPLMN: avp.PLMNIDRequested == diameter.Some(tgpp.PLMNIDRequestedTrue),
	}
	if p := avp.MTCProviderInfo; p != nil {
		k.Provider = strings.Clone(p.MTCProviderID)
	}
	if r := avp.UEReachabilityConfiguration; r != nil && k.Type == tgpp.MonitoringTypeUEReachability {
		k.SMS, k.Latency, k.Response = r.ReachabilityType.Value == tgpp.ReachabilityTypeSMS, r.MaximumLatency.Value, r.MaximumResponseTime.Value
		k.Packets = r.DLBufferingSuggestedPacketCount.Value
	}
	if k.Type == tgpp.MonitoringTypeLocationReporting {
		// Without a type it is the last known location (TS 29.336 8.4.16).
		k.LastKnown = true
		if l := avp.LocationInformationConfiguration; l != nil {
			k.LastKnown = l.MONTELocationType != diameter.Some(tgpp.MONTELocationTypeCurrentLocation)
			k.Accuracy, k.Interval = l.Accuracy.Value, l.PeriodicTime.Value
		}
	}
	return k
}

// avp returns all of the configuration. The encoder leaves out what an application does not carry.
func (k *configuration) avp() tgpp.MonitoringEventConfiguration {
	avp := tgpp.MonitoringEventConfiguration{
		SCEFID: k.SCEF.Host, SCEFRealm: k.SCEF.Realm, SCEFReferenceID: diameter.Some(k.Reference), MonitoringType: k.Type,
		MaximumNumberOfReports: unlessZero(k.Count), MonitoringDuration: k.Until, ChargedParty: k.ChargedParty,
	}
	if k.Provider != "" {
		avp.MTCProviderInfo = &tgpp.MTCProviderInfo{MTCProviderID: k.Provider}
	}
	switch k.Type {
	case tgpp.MonitoringTypeLossOfConnectivity:
		avp.MaximumDetectionTime = unlessZero(k.Detection)
	case tgpp.MonitoringTypeUEReachability:
		avp.UEReachabilityConfiguration = &tgpp.UEReachabilityConfiguration{
			ReachabilityType: either(k.SMS, tgpp.ReachabilityTypeSMS, tgpp.ReachabilityTypeData),
			MaximumLatency:   unlessZero(k.Latency), MaximumResponseTime: unlessZero(k.Response), DLBufferingSuggestedPacketCount: unlessZero(k.Packets),
		}
	case tgpp.MonitoringTypeLocationReporting:
		avp.LocationInformationConfiguration = &tgpp.LocationInformationConfiguration{
			MONTELocationType: either(k.LastKnown, tgpp.MONTELocationTypeLastKnownLocation, tgpp.MONTELocationTypeCurrentLocation),
			Accuracy:          diameter.Some(k.Accuracy), PeriodicTime: unlessZero(k.Interval),
		}
	case tgpp.MonitoringTypeIMEIChange:
		avp.AssociationType = diameter.Some(k.Association)
	case tgpp.MonitoringTypeRoamingStatus:
		avp.PLMNIDRequested = either(k.WithPLMN, tgpp.PLMNIDRequestedTrue, tgpp.PLMNIDRequestedFalse)
	}
	return avp
}

// deletion returns the AVP that deletes the event.
func (k *configuration) deletion() tgpp.MonitoringEventConfiguration {
	return tgpp.MonitoringEventConfiguration{SCEFID: k.SCEF.Host, MonitoringType: k.Type, SCEFReferenceIDForDeletion: []uint32{k.Reference}}
}

// report returns what every report of the event has (5.2.2.0).
func (k *configuration) report() *tgpp.MonitoringEventReport {
	return &tgpp.MonitoringEventReport{SCEFID: k.SCEF.Host, SCEFReferenceID: k.Reference, MonitoringType: diameter.Some(k.Type)}
}

func (k *configuration) id() string { return eventID(k.SCEF.Host, k.Reference) }

func eventID(scef diameter.Identity, reference uint32) string {
	return strconv.FormatUint(uint64(reference), 10) + "@" + string(scef.Canonical())
}

func (k configuration) equal(other configuration) bool {
	sameEnd := k.Until.Equal(other.Until)
	k.Until = other.Until
	return sameEnd && k == other
}

// once reports whether the event's type allows only one report.
func (k *configuration) once() bool { return k.SMS || k.LastKnown }

// spent reports whether the event ends with this many reports (TS 29.336 8.4.2, 8.4.8).
func (k *configuration) spent(reports uint32) bool {
	switch {
	case k.Type == tgpp.MonitoringTypeAvailabilityAfterDDNFailure:
		return false
	case k.once(), k.Count == 0 && k.Until.IsZero():
		return reports >= 1
	}
	return k.Count > 0 && reports >= k.Count
}

func (k *configuration) expired(c *actor.Context) bool {
	return !k.Until.IsZero() && !k.Until.After(c.Now())
}

func (k *configuration) setExpiry(c *actor.Context) {
	c.Cancel(expiry)
	if !k.Until.IsZero() {
		c.SetDeadline(expiry, k.Until)
	}
}

// atServingNode reports whether it is an MME or SGSN that detects the event.
func (k *configuration) atServingNode() bool { return servingEvents&bitOf(k.Type) != 0 && !k.SMS }

func unlessZero[T comparable](v T) diameter.Opt[T] {
	var zero T
	return diameter.Opt[T]{Value: v, Set: v != zero}
}

func either[T any](first bool, a, b T) diameter.Opt[T] {
	if first {
		return diameter.Some(a)
	}
	return diameter.Some(b)
}

// A reference is one thing that a request asks: to delete an event, or to configure it.
type reference struct {
	avp     *tgpp.MonitoringEventConfiguration
	id      uint32
	deletes bool
}

// references yields what configurations ask, each one's deletions first.
func references(avps []tgpp.MonitoringEventConfiguration) iter.Seq[reference] {
	return func(yield func(reference) bool) {
		for i := range avps {
			avp := &avps[i]
			for _, id := range avp.SCEFReferenceIDForDeletion {
				if !yield(reference{avp, id, true}) {
					return
				}
			}
			if id, adds := avp.SCEFReferenceID.Get(); adds && !yield(reference{avp, id, false}) {
				return
			}
		}
	}
}
