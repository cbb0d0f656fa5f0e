// The events that an MME or SGSN detects, and how it reports them (TS 29.128 5.2.2).

package monitoring_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestLossOfConnectivityIsReportedOncePerLoss(t *testing.T) {
	atEachRole(t, func(t *testing.T, r *proctest.Rig, sgsn bool) {
		d := r.AttachedAt(r.Area("node"), 1, psm)
		m := monitor(r, d, t8Subscription{MonitoringType: t8.LossOfConnectivity, MaximumNumberOfReports: 5, MaximumDetectionTime: 3600})
		r.Advance(time.Second)
		r.Wake(d, 1)
		r.Advance(3 * time.Hour)
		proctest.Equal(t, "reports of a device that only sleeps", len(m.Reports()), 0)

		d.Move(nil)
		r.Advance(time.Hour + time.Minute)
		proctest.Equal(t, "reports within the detection time", len(m.Reports()), 1)
		proctest.Equal(t, "reason", *m.Reports()[0].LossOfConnectReason, byRole[uint32](sgsn, 2, 3))
		d.Move(r.Area("node"))
		r.Wake(d, 1)
		d.Detach()
		r.Advance(3 * day) // long enough for the node to purge it
		proctest.Equal(t, "reports", len(m.Reports()), 2)
		proctest.Equal(t, "reason", *m.Reports()[1].LossOfConnectReason, byRole[uint32](sgsn, 0, 1))
	})
}

func TestReachabilityForData(t *testing.T) {
	atEachRole(t, func(t *testing.T, r *proctest.Rig, _ bool) {
		d := r.AttachedAt(r.Area("node"), 1, psm)
		m := monitor(r, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 3, MaximumLatency: 7200, MaximumResponseTime: 120})
		r.Advance(time.Minute)
		proctest.Equal(t, "reports while it sleeps", len(m.Reports()), 0)
		r.Wake(d, 1)
		proctest.Equal(t, "state within the response time", d.Status().State, ue.Idle)
		first := m.Reports()[0]
		if held := first.MaxUEAvailabilityTime.Sub(first.EventTime); held < 2*time.Minute || first.ReachabilityType != t8.ReachableForData {
			t.Errorf("available for %v: %+v", held, first)
		}
		proctest.Equal(t, "Reachability-Information", proctest.Last[*t6a.RIR](r, "node>scef RIR").MonitoringEventReport[0].ReachabilityInformation.Value, 1)
		r.Advance(4*time.Hour + time.Minute)
		proctest.Equal(t, "reports at the latency asked for", len(m.Reports()), 3)

		// When the event ends, the device goes back to its own timers.
		r.Advance(3 * time.Hour)
		again := monitor(r, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 9})
		r.Advance(12 * time.Hour)
		proctest.Equal(t, "reports in half of the device's own period", len(again.Reports()), 0)
	})
}

func TestReachabilityAtEachPagingWindow(t *testing.T) {
	r := proctest.New(t)
	const cycle = 655360 * time.Millisecond
	d := r.Attached(func(c *ue.Config) { c.EDRX = cycle })
	m := monitor(r, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 3})
	r.Advance(3 * cycle)
	reports := m.Reports()
	proctest.Equal(t, "reports", len(reports), 3)
	if gap := reports[2].EventTime.Sub(reports[1].EventTime); (gap - cycle).Abs() > time.Second {
		t.Errorf("reports %v apart, want %v", gap, cycle)
	}
}

func TestLocationAndItsChanges(t *testing.T) {
	atEachRole(t, func(t *testing.T, r *proctest.Rig, sgsn bool) {
		here := r.Area("node")
		cell := func(tac uint16, id uint32) *ue.Area {
			c := here.Cell()
			c.TAC, c.ID = tac, id
			return here.NewCell(c)
		}
		d := r.AttachedAt(cell(0xa, 0x101), 1)
		asked := t8Subscription{MonitoringType: t8.LocationReporting, MaximumNumberOfReports: 9}
		cells := monitor(r, d, asked)
		asked.Accuracy = t8.AccuracyArea
		areas := monitor(r, d, asked)
		asked.Accuracy, asked.MinimumReportInterval = t8.AccuracyCell, 3600
		seldom := monitor(r, d, asked)
		r.Advance(time.Minute)
		for _, next := range []*ue.Area{cell(0xa, 0x102), cell(0xb, 0x203)} {
			d.Move(next)
			r.Advance(time.Minute)
		}
		proctest.Equal(t, "counts", []int{len(cells.Reports()), len(areas.Reports()), len(seldom.Reports())}, []int{3, 2, 1})
		want := byRole(sgsn,
			t8.LocationInfo{CellID: "001-01-0000203", ENodeBID: "001-01-00002", TrackingAreaID: "001-01-000b", PLMNID: "001-01"},
			t8.LocationInfo{CellID: "001-01-000b0203", RoutingAreaID: "001-01-000b00", PLMNID: "001-01"})
		proctest.Equal(t, "cell", *cells.Reports()[2].LocationInfo, want)
		proctest.Equal(t, "cell at the accuracy of an area", areas.Reports()[1].LocationInfo.CellID, "")
		r.Advance(time.Hour)
		proctest.Equal(t, "the move that had to wait", *seldom.Reports()[1].LocationInfo, want)
		if !sgsn {
			where := proctest.Last[*t6a.RIR](r, "node>scef RIR").MonitoringEventReport[0].EPSLocationInformation
			proctest.Equal(t, "ECGI", where.MMELocationInformation.EUTRANCellGlobalIdentity, []byte{0x00, 0xf1, 0x10, 0, 0, 2, 3})
		}
	})
}

func TestCommunicationFailure(t *testing.T) {
	atEachRole(t, func(t *testing.T, r *proctest.Rig, sgsn bool) {
		d := r.AttachedAt(r.Area("node"), 1)
		m := monitor(r, d, t8Subscription{MonitoringType: t8.CommunicationFailure, MaximumNumberOfReports: 1})
		d.Wake()
		r.Advance(time.Second)
		d.FailLink(21)
		r.Advance(time.Minute)
		proctest.Equal(t, "cause", *m.Reports()[0].FailureCause,
			byRole(sgsn, t8.FailureCause{CauseType: new(uint32(0)), S1APCause: new(uint32(21))}, t8.FailureCause{RANAPCause: new(uint32(21))}))
	})
}

func TestAvailabilityAfterAFailedDelivery(t *testing.T) {
	atEachRole(t, func(t *testing.T, r *proctest.Rig, _ bool) {
		d := r.AttachedAt(r.Area("node"), 1, psm, ue.NonIP("meters"))
		m := monitor(r, d, t8Subscription{MonitoringType: t8.AvailabilityAfterDDNFailure, MaximumNumberOfReports: 2})
		for round := range 3 {
			r.Wake(d, 1)
			proctest.Equal(t, "reports with no failure before", len(m.Reports()), round)
			r.App.Send(d, []byte("read"))
			r.Advance(time.Minute)
			r.Wake(d, 1)
			proctest.Equal(t, "reports", len(m.Reports()), min(round+1, 2))
		}
	})
}

func TestServingNodeRepeatsAReportAndDeletesOn5515(t *testing.T) {
	scef := &scriptedSCEF{result: diameter.ErrOutOfSpace}
	r := proctest.New(t, scef.option())
	d := r.Attached(psm)
	proctest.Call(r, "scef", "hss", cir(d, event(r.Host("scef"), 7, reach, 9)), nil)
	r.Wake(d, 2)
	first := proctest.Last[*t6a.RIR](r, "RIR")
	r.Machine("mme").Crash()
	r.Restart("mme")
	r.Advance(10 * time.Minute)
	proctest.Equal(t, "the session of a repeat", proctest.Last[*t6a.RIR](r, "RIR").SessionID, first.SessionID)
	scef.result, scef.reports = nil, nil
	r.Advance(10 * time.Minute)
	proctest.Equal(t, "reports taken", len(scef.reports), 2)

	scef.result = t6a.ErrSCEFReferenceIDUnknown
	r.Wake(d, 3)
	proctest.Equal(t, "reports sent", len(scef.reports), 3)
	proctest.Equal(t, "NOR", resultsOf(proctest.Last[*s6a.NOR](r, "NOR").MonitoringEventConfigStatus), []eventResult{{7, 5515}})
	wantNoEvents(r, "hss", "mme")
}

func TestServingNodeTakesChangesByIDRAndDSR(t *testing.T) {
	r := proctest.New(t)
	d, id := r.Attached(psm), r.Host("scef")
	ans := proctest.Call(r, "hss", "mme", &s6a.IDR{UserName: d.Config().IMSI, SubscriptionData: s6a.SubscriptionData{
		MonitoringEventConfiguration: []configuration{event(id, 1, loss, 1), event(id, 2, tgpp.MonitoringTypeRoamingStatus, 1), deletion(id, 3),
			event(id, 4, tgpp.MonitoringTypeLocationReporting, 1)},
	}}, nil)
	proctest.Equal(t, "statuses", resultsOf(ans.MonitoringEventConfigStatus), []eventResult{{1, 2001}, {2, 5511}, {3, 5514}, {4, 2001}})
	proctest.Equal(t, "the immediate report", ans.MonitoringEventReport[0].SCEFReferenceID, 4)
	proctest.Call(r, "hss", "mme", &s6a.DSR{UserName: d.Config().IMSI, DSRFlags: s6a.DSRFlagsDeleteMonitoringEvents, SCEFID: id}, nil)
	wantNoEvents(r, "mme")
}

func TestBadEventsFailNeitherTheULANorTheOthers(t *testing.T) {
	id := diameter.Identity("scef.example.org")
	odd := event(id, 4, tgpp.MonitoringTypeLocationReporting, 5)
	odd.LocationInformationConfiguration = &tgpp.LocationInformationConfiguration{MONTELocationType: diameter.Some(tgpp.MONTELocationTypeCurrentLocation), Accuracy: diameter.Some[tgpp.Accuracy](99)}
	r := proctest.New(t, nftest.WithHSS(hss.WithService(func(h *hss.HSS) {
		actor.DefineService[struct{}](h.Subscribers.Kind, "bad-events").Always(actor.On(func(_ *actor.Context, _ *struct{}, m subscription.Registered) {
			m.Data.MonitoringEventConfiguration = []configuration{event(id, 1, 10, 5), extended(event(id, 2, loss, 5)), event(id, 3, loss, 5), odd}
		}))
	})))
	r.Attached(psm)
	statuses := proctest.Next[*s6a.NOR](r, "NOR").MonitoringEventConfigStatus
	proctest.Equal(t, "statuses", resultsOf(statuses), []eventResult{{1, 5511}, {0, 5011}})
	proctest.Equal(t, "SCEF-Reference-ID-Ext", statuses[1].SCEFReferenceIDExt.Value, wide+2)
}
