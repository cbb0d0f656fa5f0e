package monitoring_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

var psm = ue.PSM(day, 10*time.Second)

func TestLossOfConnectivityIsReportedOncePerLoss(t *testing.T) {
	atEachRole(t, func(t *testing.T, lab *nftest.Lab, sgsn bool) {
		d := attachedAt(t, lab, lab.Area("node"), 1, psm)
		m := monitor(t, lab, d, t8Subscription{MonitoringType: t8.LossOfConnectivity, MaximumNumberOfReports: 5, MaximumDetectionTime: 3600})
		lab.Advance(time.Second)
		wake(lab, d, 1)
		lab.Advance(3 * time.Hour)
		same(t, "reports of a device that only sleeps", len(m.Reports()), 0)

		d.Move(nil)
		lab.Advance(time.Hour + time.Minute)
		same(t, "reports within the detection time", len(m.Reports()), 1)
		same(t, "reason", *m.Reports()[0].LossOfConnectReason, pick[uint32](sgsn, 2, 3))
		d.Move(lab.Area("node"))
		wake(lab, d, 1)
		d.Detach()
		lab.Advance(3 * day) // and is purged
		same(t, "reports", len(m.Reports()), 2)
		same(t, "reason", *m.Reports()[1].LossOfConnectReason, pick[uint32](sgsn, 0, 1))
	})
}

func TestReachabilityForData(t *testing.T) {
	atEachRole(t, func(t *testing.T, lab *nftest.Lab, _ bool) {
		d := attachedAt(t, lab, lab.Area("node"), 1, psm)
		m := monitor(t, lab, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 3, MaximumLatency: 7200, MaximumResponseTime: 120})
		lab.Advance(time.Minute)
		same(t, "reports while it sleeps", len(m.Reports()), 0)
		wake(lab, d, 1)
		same(t, "state within the response time", d.Status().State, ue.Idle)
		first := m.Reports()[0]
		if held := first.MaxUEAvailabilityTime.Sub(first.EventTime); held < 2*time.Minute || first.ReachabilityType != t8.ReachableForData {
			t.Errorf("available for %v: %+v", held, first)
		}
		same(t, "Reachability-Information", last[*t6a.RIR](t, lab, "node>scef RIR").MonitoringEventReport[0].ReachabilityInformation.Value, 1)
		lab.Advance(4*time.Hour + time.Minute)
		same(t, "reports at the latency asked for", len(m.Reports()), 3)

		// The timers end with the event.
		lab.Advance(3 * time.Hour)
		again := monitor(t, lab, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 9})
		lab.Advance(12 * time.Hour)
		same(t, "wakes in half its own period", len(again.Reports()), 0)
	})
}

func TestReachabilityAtEachPagingWindow(t *testing.T) {
	lab := nftest.New(t)
	const cycle = 655360 * time.Millisecond
	d := attached(lab, func(c *ue.Config) { c.EDRX = cycle })
	m := monitor(t, lab, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 3})
	lab.Advance(3 * cycle)
	reports := m.Reports()
	same(t, "reports", len(reports), 3)
	if gap := reports[2].EventTime.Sub(reports[1].EventTime); (gap - cycle).Abs() > time.Second {
		t.Errorf("reports %v apart, want %v", gap, cycle)
	}
}

func TestLocationAndItsChanges(t *testing.T) {
	atEachRole(t, func(t *testing.T, lab *nftest.Lab, sgsn bool) {
		here := lab.Area("node")
		cell := func(tac uint16, id uint32) *ue.Area {
			c := here.Cell()
			c.TAC, c.ID = tac, id
			return here.NewCell(c)
		}
		d := attachedAt(t, lab, cell(0xa, 0x101), 1)
		asked := t8Subscription{MonitoringType: t8.LocationReporting, MaximumNumberOfReports: 9}
		cells := monitor(t, lab, d, asked)
		asked.Accuracy = t8.AccuracyArea
		areas := monitor(t, lab, d, asked)
		asked.Accuracy, asked.MinimumReportInterval = t8.AccuracyCell, 3600
		seldom := monitor(t, lab, d, asked)
		lab.Advance(time.Minute)
		for _, next := range []*ue.Area{cell(0xa, 0x102), cell(0xb, 0x203)} {
			d.Move(next)
			lab.Advance(time.Minute)
		}
		same(t, "counts", []int{len(cells.Reports()), len(areas.Reports()), len(seldom.Reports())}, []int{3, 2, 1})
		want := pick(sgsn,
			t8.LocationInfo{CellID: "001-01-0000203", ENodeBID: "001-01-00002", TrackingAreaID: "001-01-000b", PLMNID: "001-01"},
			t8.LocationInfo{CellID: "001-01-000b0203", RoutingAreaID: "001-01-000b00", PLMNID: "001-01"})
		same(t, "cell", *cells.Reports()[2].LocationInfo, want)
		same(t, "cell at the accuracy of an area", areas.Reports()[1].LocationInfo.CellID, "")
		lab.Advance(time.Hour)
		same(t, "the move that had to wait", *seldom.Reports()[1].LocationInfo, want)
		if !sgsn {
			where := last[*t6a.RIR](t, lab, "node>scef RIR").MonitoringEventReport[0].EPSLocationInformation
			same(t, "ECGI", where.MMELocationInformation.EUTRANCellGlobalIdentity, []byte{0x00, 0xf1, 0x10, 0, 0, 2, 3})
		}
	})
}

func TestCommunicationFailure(t *testing.T) {
	atEachRole(t, func(t *testing.T, lab *nftest.Lab, sgsn bool) {
		d := attachedAt(t, lab, lab.Area("node"), 1)
		m := monitor(t, lab, d, t8Subscription{MonitoringType: t8.CommunicationFailure, MaximumNumberOfReports: 1})
		d.Wake()
		lab.Advance(time.Second)
		d.FailLink(21)
		lab.Advance(time.Minute)
		same(t, "cause", *m.Reports()[0].FailureCause,
			pick(sgsn, t8.FailureCause{CauseType: new(uint32(0)), S1APCause: new(uint32(21))}, t8.FailureCause{RANAPCause: new(uint32(21))}))
	})
}

func TestAvailabilityAfterAFailedDelivery(t *testing.T) {
	atEachRole(t, func(t *testing.T, lab *nftest.Lab, _ bool) {
		d := attachedAt(t, lab, lab.Area("node"), 1, psm, ue.NonIP("meters"))
		m := monitor(t, lab, d, t8Subscription{MonitoringType: t8.AvailabilityAfterDDNFailure, MaximumNumberOfReports: 2})
		for round := range 3 {
			wake(lab, d, 1)
			same(t, "reports with no failure before", len(m.Reports()), round)
			lab.App.Send(d, []byte("read"))
			lab.Advance(time.Minute)
			wake(lab, d, 1)
			same(t, "reports", len(m.Reports()), min(round+1, 2))
		}
	})
}

func TestEventsThatTheHSSDetects(t *testing.T) {
	lab := nftest.New(t, nftest.WithRoaming())
	d := attached(lab, psm)
	sms := monitor(t, lab, d, t8Subscription{MonitoringType: t8.UEReachability, ReachabilityType: t8.ReachableForSMS, MaximumNumberOfReports: 1})
	imei := monitor(t, lab, d, t8Subscription{MonitoringType: t8.ChangeOfIMSIIMEIAssociation, MaximumNumberOfReports: 5})
	abroad := monitor(t, lab, d, t8Subscription{MonitoringType: t8.RoamingStatus, PLMNIndication: true, MaximumNumberOfReports: 5})
	counts := func() []int { return []int{len(sms.Reports()), len(imei.Reports()), len(abroad.Reports())} }
	lab.Advance(time.Minute)
	same(t, "at once", counts(), []int{0, 0, 1})
	wake(lab, d, 2)
	same(t, "after two contacts", counts(), []int{1, 0, 1})
	d.SwapIMEI("35000000000099")
	for _, area := range lab.Visited.Areas {
		d.Move(area)
		wake(lab, d, 1)
	}
	same(t, "abroad in other equipment", counts(), []int{1, 1, 2})
	same(t, "status", []bool{*abroad.Reports()[0].RoamingStatus, *abroad.Reports()[1].RoamingStatus}, []bool{false, true})
	same(t, "network", *abroad.Reports()[1].PLMNID, t8.PLMNID{MCC: "999", MNC: "99"})
	same(t, "reachability", sms.Reports()[0].ReachabilityType, t8.ReachableForSMS)
}

func TestCountHoldsAcrossAMove(t *testing.T) {
	lab := nftest.New(t, servingNode("mme2", tgpp.RATTypeEUTRAN))
	d := attached(lab, psm)
	m := monitor(t, lab, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 3})
	network := monitor(t, lab, d, t8Subscription{MonitoringType: t8.LocationReporting, Accuracy: t8.AccuracyPLMN, MaximumNumberOfReports: 3})
	wake(lab, d, 2)
	d.Move(lab.Area("mme2"))
	wake(lab, d, 1)
	same(t, "reports of a network that has not changed", len(network.Reports()), 1)
	same(t, "deleting", network.Delete(), nil)
	wake(lab, d, 3)
	same(t, "reports", len(m.Reports()), 3)
	lab.Advance(time.Hour)
	noEvents(t, lab, "scef", "hss", "mme", "mme2")
}

func TestOneSurplusReportWhileTheHSSIsDown(t *testing.T) {
	lab := nftest.New(t, servingNode("mme2", tgpp.RATTypeEUTRAN))
	d := attached(lab, psm)
	m := monitor(t, lab, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 4})
	wake(lab, d, 2)
	d.Move(lab.Area("mme2"))
	wake(lab, d, 1)
	lab.Machine("hss").Crash()
	wake(lab, d, 5)
	same(t, "reports, and refusals", []int{len(m.Reports()), len(lab.Messages("RIA 5515"))}, []int{4, 1})
	same(t, "restarting", lab.Machine("hss").Restart(), nil)
	lab.Advance(time.Hour)
	noEvents(t, lab, "scef", "hss", "mme", "mme2")
}

func TestOverlappingPlacesCountADeviceOnce(t *testing.T) {
	atEachRole(t, func(t *testing.T, lab *nftest.Lab, sgsn bool) {
		// The node has cell 2 in area 2, and of the same eNodeB cell 3 in area 7.
		first := lab.Area("node")
		second := first.NewCell(radio.Cell{PLMN: first.Cell().PLMN, TAC: 7, ID: 3, RAT: first.Cell().RAT})
		for n, area := range []*ue.Area{first, first, second} {
			attachedAt(t, lab, area, n)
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
			m := lab.App.Monitor(nil, t8Subscription{MonitoringType: t8.NumberOfUEsInAnArea, MaximumNumberOfReports: 1, LocationArea: area})
			same(t, "error", m.Err(), nil)
			same(t, fmt.Sprint("count in ", *area), m.Reports()[0].UEPerLocationReport.UECount, want)
		}
	})
}

func TestNumberOfUEsInAnArea(t *testing.T) {
	atEachRole(t, func(t *testing.T, lab *nftest.Lab, sgsn bool) {
		attached(lab)
		for n := range 3 {
			if d := attachedAt(t, lab, lab.Area("node"), n); n == 0 {
				d.Detach()
			}
		}
		count := func(area t8.LocationArea) *nftest.Monitor {
			return lab.App.Monitor(nil, t8Subscription{MonitoringType: t8.NumberOfUEsInAnArea, MaximumNumberOfReports: 1, LocationArea: &area})
		}
		both := count(pick(sgsn, t8.LocationArea{TrackingAreaIDs: []string{"001-01-0001", "001-01-0002", "001-01-0002"}},
			t8.LocationArea{CellIDs: []string{"001-01-0000001"}, RoutingAreaIDs: []string{"001-01-000200"}}))
		same(t, "error", both.Err(), nil)
		same(t, "count at two nodes", both.Reports()[0].UEPerLocationReport.UECount, 3)
		one := count(t8.LocationArea{CellIDs: []string{pick(sgsn, "001-01-0000002", "001-01-00020002")}})
		same(t, "count in a cell", one.Reports()[0].UEPerLocationReport.UECount, 2)
		if !sgsn {
			same(t, "count at an eNodeB", count(t8.LocationArea{ENodeBIDs: []string{"001-01-00000"}}).Reports()[0].UEPerLocationReport.UECount, 3)
			same(t, "an eNodeB that no node serves", code(count(t8.LocationArea{ENodeBIDs: []string{"001-01-00001"}}).Err()), 5650)
		}
		same(t, "an area that no node serves", code(count(t8.LocationArea{TrackingAreaIDs: []string{"001-01-0fff"}}).Err()), 5650)
	})
}
