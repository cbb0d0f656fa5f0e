package monitoring

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An InvalidError says which attribute of a subscription is wrong.
type InvalidError struct {
	// Param is a JSON Pointer into the subscription.
	Param string
	// Reason is what is wrong with it, such as "is required".
	Reason string
}

// Error returns the attribute followed by the reason.
func (e *InvalidError) Error() string { return "monitoring: " + e.Param + " " + e.Reason }

func invalid(param, reason string) error { return &InvalidError{param, reason} }

// These are T8's names, indexed by Diameter's values. T8 has no accuracy for a presence reporting area.
var (
	typeNames = []t8.MonitoringType{
		t8.LossOfConnectivity, t8.UEReachability, t8.LocationReporting, t8.ChangeOfIMSIIMEIAssociation,
		t8.RoamingStatus, t8.CommunicationFailure, t8.AvailabilityAfterDDNFailure, t8.NumberOfUEsInAnArea,
	}
	accuracyNames = []t8.Accuracy{t8.AccuracyCell, t8.AccuracyENodeB, t8.AccuracyArea, "", t8.AccuracyPLMN}
)

func nameOf(t tgpp.MonitoringType) t8.MonitoringType {
	if uint64(t) < uint64(len(typeNames)) {
		return typeNames[t]
	}
	return t8.MonitoringType(t.String())
}

// validate checks a subscription against TS 29.122 4.4.2 and 5.3.2.1.2. It also
// clears the report, which an application may have left in from an earlier response.
func validate(sub *t8.MonitoringEventSubscription, now time.Time) error {
	sub.MonitoringEventReport = nil
	area := sub.MonitoringType == t8.NumberOfUEsInAnArea
	switch {
	case !slices.Contains(typeNames, sub.MonitoringType):
		return invalid("/monitoringType", fmt.Sprint("must be one of ", typeNames))
	case area && sub.Device != t8.Device{}:
		return invalid("/externalId", "and /msisdn do not go with "+string(sub.MonitoringType))
	case area && sub.LocationArea == nil:
		return invalid("/locationArea", "is required")
	case !area && sub.Device == t8.Device{}:
		return invalid("/externalId", "or /msisdn is required")
	case sub.MaximumNumberOfReports == 0 && sub.MonitorExpireTime.IsZero():
		return invalid("/maximumNumberOfReports", "or /monitorExpireTime is required")
	case !sub.MonitorExpireTime.IsZero() && !sub.MonitorExpireTime.After(now):
		return invalid("/monitorExpireTime", "is in the past")
	case sub.MaximumNumberOfReports > 1 && (area || sub.ReachabilityType == t8.ReachableForSMS || sub.LocationType == t8.LastKnownLocation):
		return invalid("/maximumNumberOfReports", "must be 1 for reachability for SMS, the last known location and the number of UEs")
	}
	only := func(param string, given bool, types ...t8.MonitoringType) error {
		if given && !slices.Contains(types, sub.MonitoringType) {
			return invalid(param, "does not go with "+string(sub.MonitoringType))
		}
		return nil
	}
	return cmp.Or(
		only("/maximumDetectionTime", sub.MaximumDetectionTime != 0, t8.LossOfConnectivity),
		only("/reachabilityType", sub.ReachabilityType != "", t8.UEReachability),
		only("/maximumLatency", sub.MaximumLatency != 0, t8.UEReachability),
		only("/maximumResponseTime", sub.MaximumResponseTime != 0, t8.UEReachability),
		only("/suggestedNumberOfDlPackets", sub.SuggestedNumberOfDLPackets != 0, t8.UEReachability),
		only("/locationType", sub.LocationType != "", t8.LocationReporting, t8.NumberOfUEsInAnArea),
		only("/accuracy", sub.Accuracy != "", t8.LocationReporting),
		only("/minimumReportInterval", sub.MinimumReportInterval != 0, t8.LocationReporting),
		only("/associationType", sub.AssociationType != "", t8.ChangeOfIMSIIMEIAssociation),
		only("/plmnIndication", sub.PLMNIndication, t8.RoamingStatus),
		only("/locationArea", sub.LocationArea != nil, t8.NumberOfUEsInAnArea),
		among("/reachabilityType", sub.ReachabilityType, t8.ReachableForData, t8.ReachableForSMS),
		among("/locationType", sub.LocationType, t8.CurrentLocation, t8.LastKnownLocation),
		among("/accuracy", sub.Accuracy, t8.AccuracyCell, t8.AccuracyENodeB, t8.AccuracyArea, t8.AccuracyPLMN),
		among("/associationType", sub.AssociationType, t8.AssociationIMEI, t8.AssociationIMEISV))
}

// among refuses a value that is given and is not supported.
func among[T ~string](param string, value T, supported ...T) error {
	if value != "" && !slices.Contains(supported, value) {
		return invalid(param, fmt.Sprint("must be one of ", supported))
	}
	return nil
}

// configurationFor translates a subscription into what the network is asked for.
func (s *SCEF) configurationFor(e *scefEvent, sub *Subscription) configuration {
	k := configuration{
		SCEF:         device.Node{Host: s.node.Host()},
		Reference:    e.Reference,
		Type:         tgpp.MonitoringType(slices.Index(typeNames, sub.MonitoringType)),
		Count:        sub.MaximumNumberOfReports,
		ChargedParty: sub.Application,
		Provider:     sub.MTCProviderID,
		Detection:    sub.MaximumDetectionTime.Duration(),
		SMS:          sub.ReachabilityType == t8.ReachableForSMS,
		Latency:      sub.MaximumLatency.Duration(),
		Response:     sub.MaximumResponseTime.Duration(),
		Packets:      int32(sub.SuggestedNumberOfDLPackets),
		LastKnown:    sub.LocationType == t8.LastKnownLocation,
		Interval:     sub.MinimumReportInterval.Duration(),
		Accuracy:     tgpp.Accuracy(slices.Index(accuracyNames, cmp.Or(sub.Accuracy, t8.AccuracyCell))),
		WithPLMN:     sub.PLMNIndication,
	}
	if sub.AssociationType == t8.AssociationIMEISV {
		k.Association = tgpp.AssociationTypeIMEISVChange
	}
	if !sub.MonitorExpireTime.IsZero() {
		// Diameter has whole seconds. Rounding up keeps other nodes from ending the event before the SCEF does.
		k.Until = wireTime(sub.MonitorExpireTime.Add(time.Second-1), time.Second)
	}
	if k.Type == tgpp.MonitoringTypeAvailabilityAfterDDNFailure {
		k.Count = 0 // This type has no count on Diameter, so only the SCEF applies it.
	}
	return k
}

// wireTime truncates t to a unit, and limits it to the range of Diameter's Time, which ends in 2104.
func wireTime(t time.Time, unit time.Duration) time.Time {
	if last := time.Date(2104, 1, 1, 0, 0, 0, 0, time.UTC); t.After(last) {
		return last
	}
	return t.Truncate(unit)
}

// reportOf translates a report for the application of sub.
func reportOf(avp *tgpp.MonitoringEventReport, sub *Subscription, k *configuration, now time.Time) t8.MonitoringEventReport {
	report := t8.MonitoringEventReport{
		MonitoringType:        sub.MonitoringType,
		Device:                sub.Device,
		EventTime:             cmp.Or(avp.ReportingTimeStamp, now.Truncate(time.Second)).UTC(),
		MaxUEAvailabilityTime: avp.MaximumUEAvailabilityTime.UTC(),
	}
	switch k.Type {
	case tgpp.MonitoringTypeLossOfConnectivity:
		report.LossOfConnectReason = number(avp.LossOfConnectivityReason)
	case tgpp.MonitoringTypeUEReachability:
		report.ReachabilityType = cmp.Or(sub.ReachabilityType, t8.ReachableForData)
	case tgpp.MonitoringTypeLocationReporting:
		if avp.EPSLocationInformation != nil {
			report.LocationInfo = locationInfo(avp.EPSLocationInformation, k.Accuracy)
		}
	case tgpp.MonitoringTypeIMEIChange:
		report.IMEIChange = either(avp.IMEIChange.Value == tgpp.IMEIChangeIMEISV, t8.AssociationIMEISV, t8.AssociationIMEI).Value
	case tgpp.MonitoringTypeRoamingStatus:
		report.RoamingStatus = new(avp.RoamingInformation == diameter.Some(tgpp.RoamingInformationSubscriberRoaming))
		if plmn := avp.VisitedPLMNID; k.WithPLMN && !plmn.IsZero() {
			report.PLMNID = &t8.PLMNID{MCC: plmn.MCC(), MNC: plmn.MNC()}
		}
	case tgpp.MonitoringTypeCommunicationFailure:
		if why := avp.CommunicationFailureInformation; why != nil {
			report.FailureCause = &t8.FailureCause{
				CauseType: number(why.CauseType), S1APCause: number(why.S1APCause), RANAPCause: number(why.RANAPCause),
				BSSGPCause: number(why.BSSGPCause), GMMCause: number(why.GMMCause), SMCause: number(why.SMCause),
			}
		}
	}
	return report
}

// number returns an optional AVP as an optional JSON number.
func number[T ~uint32](o diameter.Opt[T]) *uint32 {
	if !o.Set {
		return nil
	}
	return new(uint32(o.Value))
}
