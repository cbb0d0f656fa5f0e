package monitoring

import (
	"strconv"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// maxEvents is the most events that one device may have at a node.
const maxEvents = 64

// A configuration is a Monitoring-Event-Configuration (TS 29.336 8.4.2), in the form that actors store.
type configuration struct {
	SCEF      device.Node         `cbor:"1,keyasint,omitzero"`
	Reference uint32              `cbor:"2,keyasint,omitzero"`
	Type      tgpp.MonitoringType `cbor:"3,keyasint,omitzero"`

	Count        uint32    `cbor:"4,keyasint,omitzero"` // Maximum-Number-of-Reports
	Until        time.Time `cbor:"5,keyasint,omitzero"` // Monitoring-Duration
	ChargedParty string    `cbor:"6,keyasint,omitzero"`
	Provider     string    `cbor:"7,keyasint,omitzero"` // MTC-Provider-ID

	// For loss of connectivity.
	Detection time.Duration `cbor:"8,keyasint,omitzero"` // Maximum-Detection-Time

	// For reachability.
	SMS      bool          `cbor:"9,keyasint,omitzero"`  // Reachability-Type is SMS, not data
	Latency  time.Duration `cbor:"10,keyasint,omitzero"` // Maximum-Latency
	Response time.Duration `cbor:"11,keyasint,omitzero"` // Maximum-Response-Time
	Packets  int32         `cbor:"17,keyasint,omitzero"` // DL-Buffering-Suggested-Packet-Count

	// For location.
	LastKnown bool          `cbor:"12,keyasint,omitzero"` // MONTE-Location-Type is last known, not current
	Accuracy  tgpp.Accuracy `cbor:"13,keyasint,omitzero"`
	Interval  time.Duration `cbor:"14,keyasint,omitzero"` // Periodic-Time, the least between two reports

	// For a change of IMEI.
	Association tgpp.AssociationType `cbor:"15,keyasint,omitzero"`

	// For roaming status.
	WithPLMN bool `cbor:"16,keyasint,omitzero"` // PLMN-ID-Requested
}

func configurationOf(avp *tgpp.MonitoringEventConfiguration) configuration {
	k := configuration{
		SCEF:         device.NodeAt(avp.SCEFID, avp.SCEFRealm),
		Reference:    avp.SCEFReferenceID.Value,
		Type:         avp.MonitoringType,
		Count:        avp.MaximumNumberOfReports.Value,
		Until:        avp.MonitoringDuration,
		ChargedParty: strings.Clone(avp.ChargedParty),
		Detection:    avp.MaximumDetectionTime.Value,
		Association:  avp.AssociationType.Value,
		WithPLMN:     avp.PLMNIDRequested == diameter.Some(tgpp.PLMNIDRequestedTrue),
	}
	if p := avp.MTCProviderInfo; p != nil {
		k.Provider = strings.Clone(p.MTCProviderID)
	}
	if r := avp.UEReachabilityConfiguration; r != nil && k.Type == tgpp.MonitoringTypeUEReachability {
		k.SMS = r.ReachabilityType.Value == tgpp.ReachabilityTypeSMS
		k.Latency, k.Response = r.MaximumLatency.Value, r.MaximumResponseTime.Value
		k.Packets = r.DLBufferingSuggestedPacketCount.Value
	}
	if k.Type == tgpp.MonitoringTypeLocationReporting {
		// With no MONTE-Location-Type, it is the last known location (TS 29.336 8.4.16).
		k.LastKnown = true
		if l := avp.LocationInformationConfiguration; l != nil {
			k.LastKnown = l.MONTELocationType != diameter.Some(tgpp.MONTELocationTypeCurrentLocation)
			k.Accuracy, k.Interval = l.Accuracy.Value, l.PeriodicTime.Value
		}
	}
	return k
}

// avp returns the whole configuration. The encoder leaves out the members that an interface does not carry.
func (k *configuration) avp() tgpp.MonitoringEventConfiguration {
	avp := tgpp.MonitoringEventConfiguration{
		SCEFID:                 k.SCEF.Host,
		SCEFRealm:              k.SCEF.Realm,
		SCEFReferenceID:        diameter.Some(k.Reference),
		MonitoringType:         k.Type,
		MaximumNumberOfReports: unlessZero(k.Count),
		MonitoringDuration:     k.Until,
		ChargedParty:           k.ChargedParty,
	}
	if k.Provider != "" {
		avp.MTCProviderInfo = &tgpp.MTCProviderInfo{MTCProviderID: k.Provider}
	}
	switch k.Type {
	case tgpp.MonitoringTypeLossOfConnectivity:
		avp.MaximumDetectionTime = unlessZero(k.Detection)
	case tgpp.MonitoringTypeUEReachability:
		avp.UEReachabilityConfiguration = &tgpp.UEReachabilityConfiguration{
			ReachabilityType:                either(k.SMS, tgpp.ReachabilityTypeSMS, tgpp.ReachabilityTypeData),
			MaximumLatency:                  unlessZero(k.Latency),
			MaximumResponseTime:             unlessZero(k.Response),
			DLBufferingSuggestedPacketCount: unlessZero(k.Packets),
		}
	case tgpp.MonitoringTypeLocationReporting:
		avp.LocationInformationConfiguration = &tgpp.LocationInformationConfiguration{
			MONTELocationType: either(k.LastKnown, tgpp.MONTELocationTypeLastKnownLocation, tgpp.MONTELocationTypeCurrentLocation),
			Accuracy:          diameter.Some(k.Accuracy),
			PeriodicTime:      unlessZero(k.Interval),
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

// newReport returns a report with the members that every one has (TS 29.128 5.2.2.0).
func (k *configuration) newReport() *tgpp.MonitoringEventReport {
	return &tgpp.MonitoringEventReport{SCEFID: k.SCEF.Host, SCEFReferenceID: k.Reference, MonitoringType: diameter.Some(k.Type)}
}

// id returns the name of the event's actor.
func (k *configuration) id() string { return eventID(k.SCEF.Host, uint64(k.Reference)) }

func eventID(scef diameter.Identity, reference uint64) string {
	return strconv.FormatUint(reference, 10) + "@" + string(scef.Canonical())
}

func (k configuration) equal(other configuration) bool {
	sameEnd := k.Until.Equal(other.Until)
	k.Until = other.Until
	return sameEnd && k == other
}

// oneTimeOnly reports whether the event's type allows only one report.
func (k *configuration) oneTimeOnly() bool { return k.SMS || k.LastKnown }

// endsAfter reports whether the event is over after this many reports. With
// neither a count nor a duration, it has one report (TS 29.336 8.4.2 and 8.4.8).
func (k *configuration) endsAfter(reports uint32) bool {
	switch {
	case k.Type == tgpp.MonitoringTypeAvailabilityAfterDDNFailure:
		return false
	case k.oneTimeOnly(), k.Count == 0 && k.Until.IsZero():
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
func (k *configuration) atServingNode() bool { return isServingEvent(k.Type) && !k.SMS }

// unsupportedIn reports whether a node has listed the types that it detects, and left this one out.
func (k *configuration) unsupportedIn(services tgpp.SupportedServices) bool {
	events, listed := services.SupportedMonitoringEvents.Get()
	return listed && events&bitOf(k.Type) == 0
}
