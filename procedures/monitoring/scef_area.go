package monitoring

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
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

	hosts := s.config.ServingNodes
	if len(hosts) == 0 {
		if hosts, err = s.findServingNodes(ctx, avp); err != nil {
			return Subscription{}, err
		}
	}

	sum, served := new(t8.UEPerLocationReport), false
	for _, host := range hosts {
		ans, err := t6a.CallCIR(ctx, s.node, areaCIR(host, avp))
		if len(s.config.ServingNodes) == 0 && isFromAnotherNode(ans, hosts) {
			return Subscription{}, ErrServingNodesUnknown // The peer is a proxy.
		}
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
			if !config.hasReport(&report) {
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

// areaCIR returns the request for a count. Without a host it is routed by realm (TS 29.128 6.1.6.1).
func areaCIR(host diameter.Identity, avp tgpp.MonitoringEventConfiguration) *t6a.CIR {
	return &t6a.CIR{
		RequestEnvelope:              device.Node{Host: host}.Envelope(t6a.FeatureMONTE),
		MonitoringEventConfiguration: []tgpp.MonitoringEventConfiguration{avp},
	}
}

// findServingNodes returns the peers that have T6a in the SCEF's realm, if they seem to be
// all its serving nodes. Diameter cannot list the nodes behind a relay, which gives a request
// to only one of them. So each relay is sent the request, to see whether a further node answers.
func (s *SCEF) findServingNodes(ctx context.Context, avp tgpp.MonitoringEventConfiguration) ([]diameter.Identity, error) {
	var hosts, relays []diameter.Identity
	for _, peer := range s.node.Peers() {
		switch {
		case slices.Contains(peer.Applications, diameter.AppRelay):
			relays = append(relays, peer.Host)
		case peer.Realm.Equal(s.node.Realm()) && slices.Contains(peer.Applications, t6a.Application.ID):
			hosts = append(hosts, peer.Host)
		}
	}
	switch {
	case len(hosts) == 0 && len(relays) > 0:
		return nil, ErrServingNodesUnknown
	case len(hosts) == 0:
		return []diameter.Identity{""}, nil // The routes may lead to a proxy. Otherwise the request fails for want of one.
	}
	for _, relay := range relays {
		ans, err := t6a.CallCIR(ctx, s.node.With(transport.Via(relay)), areaCIR("", avp))
		// Silence or 3004 may come from a node behind the relay. Other failures say that it has none to offer.
		if isFromAnotherNode(ans, hosts) || errors.Is(err, transport.ErrTimeout) || errors.Is(err, diameter.ErrTooBusy) {
			return nil, ErrServingNodesUnknown
		}
	}
	return hosts, nil
}

// isFromAnotherNode reports whether a serving node that is not among hosts has answered. A protocol error comes from no such node.
func isFromAnotherNode(ans *t6a.CIA, hosts []diameter.Identity) bool {
	return ans != nil && !ans.Result.IsProtocolError() && !slices.ContainsFunc(hosts, ans.OriginHost.Equal)
}
