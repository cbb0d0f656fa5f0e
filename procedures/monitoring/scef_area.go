package monitoring

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// countArea asks each serving node for the number of UEs in an area, and adds
// them up (TS 29.128 5.3 and TS 23.682 5.6.2). If any node fails, so does the
// request, since the sum would be wrong. A node outside the area is no failure.
func (s *SCEF) countArea(ctx context.Context, reference uint32, sub Subscription) (Subscription, error) {
	config := configuration{SCEF: device.Node{Host: s.node.Host()}, Reference: reference, Type: tgpp.MonitoringTypeNumberOfUEsInArea, Count: 1}
	avp := config.avp()
	avp.LocationInformationConfiguration = &tgpp.LocationInformationConfiguration{MONTELocationType: diameter.Some(tgpp.MONTELocationTypeLastKnownLocation)}
	var err error
	if avp.NumberOfUEPerLocationConfiguration, err = placesIn(sub.LocationArea); err != nil {
		return Subscription{}, err
	}

	sum, served := new(t8.UEPerLocationReport), false
	for _, host := range s.servingNodes() {
		ans, err := t6a.CallCIR(ctx, s.node, &t6a.CIR{
			RequestEnvelope:              device.Node{Host: host}.Envelope(t6a.FeatureMONTE),
			MonitoringEventConfiguration: []tgpp.MonitoringEventConfiguration{avp},
		})
		if err == nil {
			err = config.resultIn(ans.MonitoringEventConfigStatus, nil)
		}
		if errors.Is(err, t6a.ErrRequestedLocationNotServed) {
			continue
		}
		if err != nil {
			return Subscription{}, fmt.Errorf("monitoring: counting at %q: %w", host, err)
		}
		for _, report := range ans.MonitoringEventReport {
			if !config.is(report.SCEFID, report.SCEFReferenceID) {
				continue // A report for an unknown reference is discarded (TS 29.128 5.3.4).
			}
			places := report.NumberOfUEPerLocationReport
			sum.UECount += total(places)
			served = served || len(places) > 0
		}
	}
	if !served {
		return Subscription{}, fmt.Errorf("monitoring: counting: %w", t6a.ErrRequestedLocationNotServed)
	}
	sub.ID, sub.Self = "", ""
	sub.MonitoringEventReport = &t8.MonitoringEventReport{
		MonitoringType: t8.NumberOfUEsInAnArea, EventTime: s.node.System().World().Now().UTC(), UEPerLocationReport: sum,
	}
	return sub, nil
}

// total adds up the counts of places. It skips a place that lies within another, so that no device counts twice.
func total(places []tgpp.NumberOfUEPerLocationReport) (devices uint64) {
	for _, place := range places {
		if !slices.ContainsFunc(places, func(other tgpp.NumberOfUEPerLocationReport) bool {
			return encloses(&other.EPSLocationInformation, &place.EPSLocationInformation)
		}) {
			devices += uint64(place.UECount)
		}
	}
	return devices
}

// servingNodes returns the nodes to ask. If none is known it returns one empty
// name, so that the request is routed by realm (TS 29.128 6.1.6.1).
func (s *SCEF) servingNodes() []diameter.Identity {
	if len(s.config.ServingNodes) > 0 {
		return s.config.ServingNodes
	}
	var hosts []diameter.Identity
	for _, peer := range s.node.Peers() {
		if peer.Realm.Equal(s.node.Realm()) && slices.Contains(peer.Applications, t6a.Application.ID) {
			hosts = append(hosts, peer.Host)
		}
	}
	if len(hosts) == 0 {
		return []diameter.Identity{""}
	}
	return hosts
}
