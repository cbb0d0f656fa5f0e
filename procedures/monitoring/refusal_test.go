// A peer that refuses with 5012 for good holds up nothing, and our nodes do not refuse so for what passes.

package monitoring_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

func TestRefusedReportHoldsUpNoOther(t *testing.T) {
	scef := &scriptedSCEF{result: diameter.ErrUnableToComply}
	r := proctest.New(t, scef.option())
	d, id := r.Attached(psm), r.Host("scef")
	proctest.Call(r, "scef", "hss", cir(d, event(id, 1, reach, 9), event(id, 2, tgpp.MonitoringTypeIMEIChange, 9)), nil)
	r.Wake(d, 1)
	r.WantMessages("mme>scef RIR", 3)
	d.SwapIMEI("35000000000099")
	r.Wake(d, 1)
	r.Advance(time.Hour)
	r.WantMessages("hss>scef RIR", 3)
	scef.result, scef.reports = nil, nil
	r.Wake(d, 1)
	proctest.Equal(t, "reports taken", len(scef.reports), 1)
}

func TestReportOutlastsTheSCEFsStore(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached(psm)
	m := monitor(r, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 9})
	r.Machine("scef").FailWrites()
	r.Wake(d, 2)
	r.Advance(10 * time.Minute)
	r.Machine("scef").Mend()
	r.Advance(10 * time.Minute)
	proctest.Equal(t, "reports", len(m.Reports()), 2)
}
