package roaming_test

import (
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/transport/t8"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const day = 24 * time.Hour

func TestRoamingMeterIsMonitoredForAMonth(t *testing.T) {
	lab := nftest.New(t, nftest.WithRoaming())
	meter := lab.Device(ue.PSM(day, 10*time.Second))
	meter.Move(lab.Visited.Areas[0])
	lab.Advance(time.Hour) // attached abroad, then asleep

	wakes := lab.App.Monitor(meter, t8.MonitoringEventSubscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 25})
	lab.Advance(10 * day)
	meter.Move(lab.Visited.Areas[1]) // whose MME counts from the start
	lab.Advance(20 * day)

	lab.Expect("vmme1>iwkscef CIR", "vmme1>iwkscef RIR", "iwkscef>scef RIR", "vmme2>iwkscef CIR", "vmme2>iwkscef RIR", "scef>hss CIR")
	reports, charges := wakes.Reports(), lab.Visited.Charges(roaming.Report)
	if len(reports) != 25 || len(charges) != 25 || !wakes.Ended() {
		t.Fatalf("%d reports and %d charging records, want 25 of each and then the end", len(reports), len(charges))
	}
	for i, report := range reports {
		if i > 0 && report.EventTime.Sub(reports[i-1].EventTime).Round(time.Hour) != day || charges[i].Time.Sub(report.EventTime).Abs() > time.Minute {
			t.Errorf("report %d is of %v and charged at %v, want one a day", i+1, report.EventTime, charges[i].Time)
		}
	}
}
