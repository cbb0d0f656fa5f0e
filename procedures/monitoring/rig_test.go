// What the tests of monitoring share: events, their results, and a scripted SCEF.

package monitoring_test

import (
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const day = proctest.Day

var psm = ue.PSM(day, 10*time.Second)

type (
	t8Subscription = t8.MonitoringEventSubscription
	configuration  = tgpp.MonitoringEventConfiguration
)

const (
	loss    = tgpp.MonitoringTypeLossOfConnectivity
	reach   = tgpp.MonitoringTypeUEReachability
	failure = tgpp.MonitoringTypeCommunicationFailure
)

// monitor has the lab's application subscribe to an event, which must succeed.
func monitor(r *proctest.Rig, d *ue.Device, asked t8Subscription) *nftest.Monitor {
	r.T.Helper()
	m := r.App.Monitor(d, asked)
	proctest.NoError(r.T, "subscribing", m.Err())
	return m
}

// named returns the name by which an application knows a device.
func named(d *ue.Device) t8.Device { return t8.Device{ExternalID: d.Config().ExternalID} }

// wantNoEvents checks that none of the nodes still holds an event.
func wantNoEvents(r *proctest.Rig, nodes ...string) {
	r.T.Helper()
	for _, node := range nodes {
		r.WantNoActors(node, "scef-event", "hss-event", "mme-event", "iwk-event")
	}
}

// event returns the configuration of an event that is to be reported count times.
func event(scef diameter.Identity, reference uint32, kind tgpp.MonitoringType, count uint32) configuration {
	return configuration{SCEFID: scef, SCEFReferenceID: diameter.Some(reference), MonitoringType: kind, MaximumNumberOfReports: diameter.Some(count)}
}

func deletion(scef diameter.Identity, references ...uint32) configuration {
	return configuration{SCEFID: scef, SCEFReferenceIDForDeletion: references}
}

// cir returns the request with which an SCEF configures a device's events at the HSS.
func cir(d *ue.Device, events ...configuration) *s6t.CIR {
	return &s6t.CIR{UserIdentifier: tgpp.UserIdentifier{ExternalIdentifier: d.Config().ExternalID}, MonitoringEventConfiguration: events}
}

// An eventResult is the result code that a node gave for one SCEF-Reference-ID.
type eventResult struct{ reference, code uint32 }

func resultsOf(statuses []tgpp.MonitoringEventConfigStatus) (all []eventResult) {
	for _, status := range statuses {
		for _, report := range status.ServiceReport {
			all = append(all, eventResult{status.SCEFReferenceID, report.ServiceResult.ServiceResultCode.Value})
		}
	}
	return all
}

// A scriptedSCEF records the reports that it gets on T6a and S6t, and answers each with result.
type scriptedSCEF struct {
	result  error
	reports []tgpp.MonitoringEventReport
}

// option puts it in the stock SCEF's place.
func (s *scriptedSCEF) option() nftest.Option {
	return proctest.InPlaceOf("scef",
		proctest.Answers(func(req *t6a.RIR) (*t6a.RIA, error) { return nil, s.record(req.MonitoringEventReport) }),
		proctest.Answers(func(req *s6t.RIR) (*s6t.RIA, error) { return nil, s.record(req.MonitoringEventReport) }))
}

func (s *scriptedSCEF) record(reports []tgpp.MonitoringEventReport) error {
	s.reports = append(s.reports, reports...)
	return s.result
}

// atEachRole runs a test with an MME and then with an SGSN, which is named "node" in both.
func atEachRole(t *testing.T, test func(t *testing.T, r *proctest.Rig, sgsn bool)) {
	t.Run("EUTRAN", func(t *testing.T) { test(t, proctest.New(t, proctest.ServingNode("node", tgpp.RATTypeEUTRAN)), false) })
	t.Run("UTRAN", func(t *testing.T) { test(t, proctest.New(t, proctest.SGSN("node", tgpp.RATTypeUTRAN)), true) })
}

// byRole returns the value for the role that a test of atEachRole is run with.
func byRole[T any](sgsn bool, atMME, atSGSN T) T {
	if sgsn {
		return atSGSN
	}
	return atMME
}
