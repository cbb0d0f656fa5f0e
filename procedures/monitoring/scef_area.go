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

// countArea is 5.3 and TS 23.682 5.6.2. A sum that lacks a node would be wrong,
// so any failure but that of a node which serves none of the area is the request's.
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
			err = config.outcome(ans.MonitoringEventConfigStatus, nil)
		}
		if errors.Is(err, t6a.ErrRequestedLocationNotServed) {
			continue
		} else if err != nil {
			return Subscription{}, fmt.Errorf("monitoring: counting at %q: %w", host, err)
		}
		for _, report := range ans.MonitoringEventReport {
			if !config.is(report.SCEFID, report.SCEFReferenceID) {
				continue // 5.3.4
			}
			places := report.NumberOfUEPerLocationReport
			sum.UECount, served = sum.UECount+total(places), served || len(places) > 0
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

// total leaves out a place that lies within another, whose count has its devices.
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

// servingNodes returns whom to ask. With none known, it is any node of the realm (6.1.6.1).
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
