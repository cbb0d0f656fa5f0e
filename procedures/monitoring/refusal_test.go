// A peer that refuses with 5012 for good holds up nothing, and our nodes do not refuse so for what passes.

package monitoring_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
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

func TestApplicationLearnsThatNoNodeHasItsEvent(t *testing.T) {
	announce := func(req *s6a.ULR) {
		req.SupportedFeatures = diameter.Features(s6a.FeatureMonitoringEvent)
		req.SupportedServices = &tgpp.SupportedServices{SupportedMonitoringEvents: diameter.Some(tgpp.SupportedMonitoringEventsLossOfConnectivity)}
	}
	none := &tgpp.SupportedServices{SupportedMonitoringEvents: diameter.Some[tgpp.SupportedMonitoringEvents](0)}
	for name, c := range map[string]struct {
		amend         func(*s6a.ULR)
		services      *tgpp.SupportedServices
		refusal, want error
	}{
		"it never announced monitoring": {func(*s6a.ULR) {}, nil, nil, monitoring.ErrUnsupported},
		"its IDA lists other types":     {announce, none, nil, t6a.ErrUnauthorizedService},
		"it refuses for good":           {announce, nil, diameter.ErrUnableToComply, diameter.ErrUnableToComply},
		"it gives no status":            {announce, nil, nil, nil},
	} {
		t.Run(name, func(t *testing.T) {
			r := proctest.New(t, proctest.Peer("other", "hss", proctest.Answers(func(*s6a.IDR) (*s6a.IDA, error) {
				return &s6a.IDA{SupportedServices: c.services}, c.refusal
			})))
			d := r.Attached(psm)
			ulr := proctest.NewULR(s6a.ULRFlagsS6aS6dIndicator)
			ulr.UserName, ulr.SupportedFeatures = d.Config().IMSI, nil
			c.amend(ulr)
			proctest.Call(r, "other", "hss", ulr, nil)
			m := r.App.Monitor(d, t8Subscription{MonitoringType: t8.LossOfConnectivity, MaximumNumberOfReports: 5})
			proctest.ErrorIs(t, "subscribing", m.Err(), c.want)
			if c.want != nil {
				r.Advance(time.Minute)
				wantNoEvents(r, "scef", "hss")
			}
		})
	}
}

func TestSCEFReadsWhatTheServingNodesSupport(t *testing.T) {
	r := proctest.New(t, proctest.InPlaceOf("hss", proctest.Answers(func(*s6t.CIR) (*s6t.CIA, error) {
		return &s6t.CIA{SupportedServices: []tgpp.SupportedServices{
			{NodeType: diameter.Some(tgpp.NodeTypeMME), SupportedMonitoringEvents: diameter.Some(tgpp.SupportedMonitoringEventsUEReachability)},
		}}, nil
	})))
	for kind, want := range map[t8.MonitoringType]error{t8.LossOfConnectivity: monitoring.ErrUnsupported, t8.UEReachability: nil, t8.RoamingStatus: nil} {
		m := r.App.Monitor(nil, t8Subscription{Device: t8.Device{MSISDN: "99912345"}, MonitoringType: kind, MaximumNumberOfReports: 5})
		proctest.ErrorIs(t, string(kind), m.Err(), want)
	}
}
