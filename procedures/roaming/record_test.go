// The charging records of the IWK-SCEF (TS 29.128 5.2.4).

package roaming_test

import (
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/t8"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const day = proctest.Day

func TestRoamingMeterIsMonitoredForAMonth(t *testing.T) {
	r := proctest.New(t, nftest.WithRoaming())
	meter := r.Device(ue.PSM(day, 10*time.Second))
	meter.Move(r.Visited.Areas[0])
	r.Advance(time.Hour) // attached abroad, then asleep

	wakes := r.App.Monitor(meter, t8.MonitoringEventSubscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 25})
	r.Advance(10 * day)
	meter.Move(r.Visited.Areas[1]) // whose MME counts from the start
	r.Advance(20 * day)

	r.Expect("vmme1>iwkscef CIR", "vmme1>iwkscef RIR", "iwkscef>scef RIR", "vmme2>iwkscef CIR", "vmme2>iwkscef RIR", "scef>hss CIR")
	reports, charges := wakes.Reports(), r.Visited.Charges(roaming.Report)
	proctest.Equal(t, "reports", len(reports), 25)
	proctest.Equal(t, "charging records", len(charges), 25)
	proctest.Equal(t, "ended", wakes.Ended(), true)
	for i, report := range reports {
		if i > 0 && report.EventTime.Sub(reports[i-1].EventTime).Round(time.Hour) != day || charges[i].Time.Sub(report.EventTime).Abs() > time.Minute {
			t.Errorf("report %d is of %v and charged at %v, want one a day", i+1, report.EventTime, charges[i].Time)
		}
	}
}
