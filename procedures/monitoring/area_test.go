// The number of UEs in an area (TS 29.128 5.3).

package monitoring_test

import (
	"fmt"
	"testing"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestNumberOfUEsInAnArea(t *testing.T) {
	atEachRole(t, func(t *testing.T, r *proctest.Rig, sgsn bool) {
		r.Attached()
		for n := range 3 {
			if d := r.AttachedAt(r.Area("node"), n); n == 0 {
				d.Detach()
			}
		}
		count := func(area t8.LocationArea) *nftest.Monitor {
			return r.App.Monitor(nil, t8Subscription{MonitoringType: t8.NumberOfUEsInAnArea, MaximumNumberOfReports: 1, LocationArea: &area})
		}
		both := count(byRole(sgsn, t8.LocationArea{TrackingAreaIDs: []string{"001-01-0001", "001-01-0002", "001-01-0002"}},
			t8.LocationArea{CellIDs: []string{"001-01-0000001"}, RoutingAreaIDs: []string{"001-01-000200"}}))
		proctest.NoError(t, "asking", both.Err())
		proctest.Equal(t, "count at two nodes", both.Reports()[0].UEPerLocationReport.UECount, 3)
		one := count(t8.LocationArea{CellIDs: []string{byRole(sgsn, "001-01-0000002", "001-01-00020002")}})
		proctest.Equal(t, "count in a cell", one.Reports()[0].UEPerLocationReport.UECount, 2)
		if !sgsn {
			proctest.Equal(t, "count at an eNodeB", count(t8.LocationArea{ENodeBIDs: []string{"001-01-00000"}}).Reports()[0].UEPerLocationReport.UECount, 3)
			proctest.ErrorIs(t, "an eNodeB that no node serves", count(t8.LocationArea{ENodeBIDs: []string{"001-01-00001"}}).Err(), t6a.ErrRequestedLocationNotServed)
		}
		proctest.ErrorIs(t, "an area that no node serves", count(t8.LocationArea{TrackingAreaIDs: []string{"001-01-0fff"}}).Err(), t6a.ErrRequestedLocationNotServed)
	})
}

func TestOverlappingPlacesCountADeviceOnce(t *testing.T) {
	atEachRole(t, func(t *testing.T, r *proctest.Rig, sgsn bool) {
		// The node has two cells of one eNodeB: cell 2 in area 2, and cell 3 in area 7.
		first := r.Area("node")
		second := first.NewCell(radio.Cell{PLMN: first.Cell().PLMN, TAC: 7, ID: 3, RAT: first.Cell().RAT})
		for n, area := range []*ue.Area{first, first, second} {
			r.AttachedAt(area, n)
		}
		type ids = []string
		cases := map[*t8.LocationArea]uint64{
			{CellIDs: ids{"001-01-0000002"}, TrackingAreaIDs: ids{"001-01-0002"}}:                                                2,
			{CellIDs: ids{"001-01-0000003"}, TrackingAreaIDs: ids{"001-01-0002"}}:                                                3,
			{CellIDs: ids{"001-01-0000002", "001-01-0000003"}, ENodeBIDs: ids{"001-01-00000"}}:                                   3,
			{ENodeBIDs: ids{"001-01-00000"}, TrackingAreaIDs: ids{"001-01-0007"}}:                                                3,
			{CellIDs: ids{"001-01-0000003"}, ENodeBIDs: ids{"001-01-00000"}, TrackingAreaIDs: ids{"001-01-0002", "001-01-0007"}}: 3,
		}
		if sgsn {
			cases = map[*t8.LocationArea]uint64{
				{CellIDs: ids{"001-01-00020002"}, RoutingAreaIDs: ids{"001-01-000200"}}: 2,
				{CellIDs: ids{"001-01-00070003"}, RoutingAreaIDs: ids{"001-01-000200"}}: 3,
			}
		}
		for area, want := range cases {
			m := r.App.Monitor(nil, t8Subscription{MonitoringType: t8.NumberOfUEsInAnArea, MaximumNumberOfReports: 1, LocationArea: area})
			proctest.NoError(t, "asking", m.Err())
			proctest.Equal(t, fmt.Sprint("count in ", *area), m.Reports()[0].UEPerLocationReport.UECount, want)
		}
	})
}

func TestServingNodeChecksAnAreaRequestInOrder(t *testing.T) {
	r := proctest.New(t, new(scriptedSCEF).option(), proctest.Peer("stranger", "mme", proctest.Advertises(t6a.Application)),
		nftest.WithMME(mme.WithAreaCounts(monitoring.Allow("SCEF.*"))))
	area := func(reference uint32, tac byte) configuration {
		avp := event(r.Host("scef"), reference, tgpp.MonitoringTypeNumberOfUEsInArea, 1)
		avp.NumberOfUEPerLocationConfiguration = []tgpp.NumberOfUEPerLocationConfiguration{{EPSLocationInformation: tgpp.EPSLocationInformation{
			MMELocationInformation: &tgpp.MMELocationInformation{TrackingAreaIdentity: []byte{0x00, 0xf1, 0x10, 0, tac}}}}}
		return avp
	}
	request := func(events ...configuration) *t6a.CIR { return &t6a.CIR{MonitoringEventConfiguration: events} }
	proctest.Call(r, "stranger", "mme", request(area(1, 9)), t6a.ErrUnauthorizedRequestingEntity)
	proctest.Call(r, "scef", "mme", request(area(1, 9)), t6a.ErrRequestedLocationNotServed)
	group := area(5, 1)
	group.NumberOfUEPerLocationConfiguration[0].IMSIGroupID = &tgpp.IMSIGroupID{GroupPLMNID: proctest.VisitedPLMN, LocalGroupID: []byte{1}}
	ans := proctest.Call(r, "scef", "mme", request(area(1, 1), area(2, 9), event(r.Host("scef"), 3, loss, 1), deletion(r.Host("scef"), 4), group, extended(area(6, 1))), nil)
	proctest.Equal(t, "statuses", resultsOf(ans.MonitoringEventConfigStatus), []eventResult{{1, 2001}, {2, 5650}, {3, 5511}, {4, 5514}, {5, 5511}, {0, 5011}})
	proctest.Equal(t, "reports", len(ans.MonitoringEventReport), 1)
}

// behindRelay links the SCEF to the serving nodes "far1" and "far2" only through a relay. It takes the place of the nodes named.
func behindRelay(replaces ...string) []nftest.Option {
	options := []nftest.Option{
		nftest.WithConfig(func(name string, config *nf.Config) { config.Diameter.Relay = name == "relay" }),
		nftest.WithBlueprint(nftest.Blueprint{Name: "relay", Peers: []string{"scef"}, Replaces: replaces, Wire: func(*nftest.Core, *nf.Node) error { return nil }}),
	}
	for _, name := range []string{"far1", "far2"} {
		options = append(options, nftest.WithBlueprint(nftest.Blueprint{Name: name, Peers: []string{"hss", "relay"}, Wire: func(c *nftest.Core, node *nf.Node) error {
			mme.Add(node, c.NewArea(name, tgpp.RATTypeEUTRAN))
			return nil
		}}))
	}
	return options
}

func TestCountBehindARelayIsWholeOrRefused(t *testing.T) {
	asked := t8Subscription{MonitoringType: t8.NumberOfUEsInAnArea, MaximumNumberOfReports: 1,
		LocationArea: &t8.LocationArea{ENodeBIDs: []string{"001-01-00000"}}}
	for _, options := range [][]nftest.Option{behindRelay("mme"), behindRelay()} {
		r := proctest.New(t, options...)
		proctest.ErrorIs(t, "counting", r.App.Monitor(nil, asked).Err(), monitoring.ErrServingNodesUnknown)
	}

	const realm = ".epc.mnc001.mcc001.3gppnetwork.org"
	r := proctest.New(t, append(behindRelay("mme"), nftest.WithSCEF(scef.WithServingNodes("far1"+realm, "far2"+realm)))...)
	r.AttachedAt(r.Area("far1"), 1)
	r.AttachedAt(r.Area("far2"), 2)
	m := r.App.Monitor(nil, asked)
	proctest.NoError(t, "counting at the nodes listed", m.Err())
	proctest.Equal(t, "count", m.Reports()[0].UEPerLocationReport.UECount, 2)
}

func TestRelayWithNoServingNodeDoesNotStopACount(t *testing.T) {
	r := proctest.New(t, behindRelay()[:2]...)
	r.Attached()
	m := r.App.Monitor(nil, t8Subscription{MonitoringType: t8.NumberOfUEsInAnArea, MaximumNumberOfReports: 1, LocationArea: &t8.LocationArea{ENodeBIDs: []string{"001-01-00000"}}})
	proctest.NoError(t, "counting", m.Err())
	proctest.Equal(t, "count", m.Reports()[0].UEPerLocationReport.UECount, 1)
}
