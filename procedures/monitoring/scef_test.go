// Reports at the SCEF, which keeps the true count (TS 29.128 5.2.3).

package monitoring_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestSCEFAmongScriptedPeers(t *testing.T) {
	var cirs []*transport.Incoming[*s6t.CIR]
	silent := true
	r := proctest.New(t, proctest.InPlaceOf("mme"), proctest.InPlaceOf("hss", proctest.Receives(func(in *transport.Incoming[*s6t.CIR]) {
		cirs = append(cirs, in)
		if !silent {
			transport.Respond(in, &s6t.CIA{}, nil)
		}
	})))
	asked := t8Subscription{Device: t8.Device{MSISDN: "99912345"}, MonitoringType: t8.LossOfConnectivity, MaximumNumberOfReports: 3}
	proctest.Equal(t, "a subscription with no answer fails", r.App.Monitor(nil, asked).Err() != nil, true)
	silent = false
	r.Advance(time.Minute)
	proctest.Equal(t, "what is then deleted", cirs[len(cirs)-1].Request.MonitoringEventConfiguration[0].SCEFReferenceIDForDeletion,
		[]uint32{cirs[0].Request.MonitoringEventConfiguration[0].SCEFReferenceID.Value})
	for _, in := range cirs {
		in.Settle(diameter.ErrUnableToComply) // far too late
	}

	m := monitor(r, nil, asked)
	reference := cirs[len(cirs)-1].Request.MonitoringEventConfiguration[0].SCEFReferenceID.Value
	report := func(session string, want error, references ...uint32) *t6a.RIA {
		t.Helper()
		req := new(t6a.RIR)
		req.SessionID = session
		for _, id := range references {
			req.MonitoringEventReport = append(req.MonitoringEventReport, tgpp.MonitoringEventReport{SCEFReferenceID: id})
		}
		ans := proctest.Call(r, "mme", "scef", req, want)
		r.Advance(time.Second)
		return ans
	}
	ans := report("a;1", t6a.ErrSCEFReferenceIDUnknown, reference+1, reference)
	proctest.Equal(t, "the unknown reference of the two", ans.MonitoringEventReportStatus[0].SCEFReferenceID, reference+1)
	for _, session := range []string{"a;2", "a;2", "a;3", "a;3"} { // each report is sent twice
		report(session, nil, reference)
	}
	report("a;4", t6a.ErrSCEFReferenceIDUnknown, reference) // one too many
	proctest.Equal(t, "reports", len(m.Reports()), 3)
}

func TestCountHoldsAcrossAMove(t *testing.T) {
	r := proctest.New(t, proctest.ServingNode("mme2", tgpp.RATTypeEUTRAN))
	d := r.Attached(psm)
	m := monitor(r, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 3})
	network := monitor(r, d, t8Subscription{MonitoringType: t8.LocationReporting, Accuracy: t8.AccuracyPLMN, MaximumNumberOfReports: 3})
	r.Wake(d, 2)
	d.Move(r.Area("mme2"))
	r.Wake(d, 1)
	proctest.Equal(t, "reports of a network that has not changed", len(network.Reports()), 1)
	proctest.NoError(t, "deleting", network.Delete())
	r.Wake(d, 3)
	proctest.Equal(t, "reports", len(m.Reports()), 3)
	r.Advance(time.Hour)
	wantNoEvents(r, "scef", "hss", "mme", "mme2")
}

func TestOneSurplusReportWhileTheHSSIsDown(t *testing.T) {
	r := proctest.New(t, proctest.ServingNode("mme2", tgpp.RATTypeEUTRAN))
	d := r.Attached(psm)
	m := monitor(r, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 4})
	r.Wake(d, 2)
	d.Move(r.Area("mme2"))
	r.Wake(d, 1)
	r.Machine("hss").Crash()
	r.Wake(d, 5)
	proctest.Equal(t, "reports", len(m.Reports()), 4)
	r.WantMessages("RIA 5515", 1)
	r.Restart("hss")
	r.Advance(time.Hour)
	wantNoEvents(r, "scef", "hss", "mme", "mme2")
}
