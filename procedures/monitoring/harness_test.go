package monitoring_test

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const day = 24 * time.Hour

type (
	t8Subscription = t8.MonitoringEventSubscription
	configuration  = tgpp.MonitoringEventConfiguration
)

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s: got %+v, want %+v", what, got, want)
	}
}

func attached(lab *nftest.Lab, options ...ue.Option) *ue.Device {
	d := lab.Device(options...)
	lab.Advance(time.Minute)
	return d
}

func monitor(t *testing.T, lab *nftest.Lab, d *ue.Device, asked t8Subscription) *nftest.Monitor {
	t.Helper()
	m := lab.App.Monitor(d, asked)
	same(t, "subscribing", m.Err(), nil)
	return m
}

func named(d *ue.Device) t8.Device { return t8.Device{ExternalID: d.Config().ExternalID} }

func wake(lab *nftest.Lab, d *ue.Device, times int) {
	for range times {
		d.Wake()
		lab.Advance(time.Minute)
	}
}

func last[M diameter.Message](t *testing.T, lab *nftest.Lab, pattern string) M {
	t.Helper()
	all := lab.Messages(pattern)
	if len(all) == 0 {
		t.Fatalf("no %q", pattern)
	}
	m, err := all[len(all)-1].Decode()
	same(t, "decoding", err, nil)
	return m.(M)
}

// noEvents fails the test if any node holds an event.
func noEvents(t *testing.T, lab *nftest.Lab, nodes ...string) {
	t.Helper()
	for _, name := range nodes {
		for _, kind := range lab.Machine(name).Node().System().Stats().Kinds {
			if (kind.Name == "scef-event" || kind.Name == "hss-event" || kind.Name == "mme-event" || kind.Name == "iwk-event") && kind.Resident != 0 {
				t.Errorf("%s still has %d of %s", name, kind.Resident, kind.Name)
			}
		}
	}
}

// codes lists the results in statuses.
func codes(statuses []tgpp.MonitoringEventConfigStatus) (all []string) {
	for _, s := range statuses {
		for _, r := range s.ServiceReport {
			all = append(all, fmt.Sprint(s.SCEFReferenceID, ":", r.ServiceResult.ServiceResultCode.Value))
		}
	}
	return all
}

func code(err error) uint32 { return diameter.ResultOf(err).Code }

func event(scef diameter.Identity, reference uint32, kind tgpp.MonitoringType, count uint32) configuration {
	return configuration{SCEFID: scef, SCEFReferenceID: diameter.Some(reference), MonitoringType: kind, MaximumNumberOfReports: diameter.Some(count)}
}

func deletion(scef diameter.Identity, references ...uint32) configuration {
	return configuration{SCEFID: scef, SCEFReferenceIDForDeletion: references}
}

func to(lab *nftest.Lab, name string) diameter.RequestEnvelope {
	node := lab.Machine(name).Node()
	return diameter.RequestEnvelope{DestinationHost: node.Host(), DestinationRealm: node.Realm()}
}

// scripted is a peer that answers each report as the test says.
type scripted struct {
	*nf.Node
	answer  error
	reports []tgpp.MonitoringEventReport
}

func (s *scripted) wire(node *nf.Node) error {
	s.Node = node
	t6a.HandleRIR(node, func(_ context.Context, req *t6a.RIR) (*t6a.RIA, error) {
		s.reports = append(s.reports, req.MonitoringEventReport...)
		return nil, s.answer
	})
	if !advertise(node) {
		return nil
	}
	s6t.HandleRIR(node, func(_ context.Context, req *s6t.RIR) (*s6t.RIA, error) {
		s.reports = append(s.reports, req.MonitoringEventReport...)
		return nil, s.answer
	})
	return nil
}

// advertise gives a node that stands in for a stock one an application in common
// with each of its peers, and reports whether it is the SCEF.
func advertise(node *nf.Node) bool {
	name, _, _ := strings.Cut(string(node.Host()), ".")
	node.Advertise(map[string][]*diameter.Application{
		"scef": {s6t.Application, tsp.Application, nt.Application},
		"hss":  {s6a.Application, s6c.Application, s6m.Application},
		"mme":  {s6a.Application, sgd.Application},
	}[name]...)
	return name == "scef"
}

func (s *scripted) configure(t *testing.T, d *ue.Device, events ...configuration) (*s6t.CIA, error) {
	return s6t.CallCIR(t.Context(), s, &s6t.CIR{UserIdentifier: tgpp.UserIdentifier{ExternalIdentifier: d.Config().ExternalID}, MonitoringEventConfiguration: events})
}

// servingNode adds an MME, or an SGSN for a technology that has one.
func servingNode(name string, rat tgpp.RATType) nftest.Option {
	return nftest.WithBlueprint(nftest.Blueprint{Name: name, Peers: []string{"hss", "scef"}, Wire: func(c *nftest.Core, node *nf.Node) error {
		var options []mme.Option
		if rat == tgpp.RATTypeUTRAN || rat == tgpp.RATTypeGERAN {
			options = append(options, mme.WithRoles(device.SGSN), mme.WithSGSNNumber("99900000001"))
		}
		mme.Add(node, c.NewArea(name, rat), options...)
		return nil
	}})
}

// atEachRole runs a test with a device at an MME, and with one at an SGSN. The node is named "node".
func atEachRole(t *testing.T, test func(t *testing.T, lab *nftest.Lab, sgsn bool)) {
	for _, rat := range []tgpp.RATType{tgpp.RATTypeEUTRAN, tgpp.RATTypeUTRAN} {
		t.Run(rat.String(), func(t *testing.T) { test(t, nftest.New(t, servingNode("node", rat)), rat == tgpp.RATTypeUTRAN) })
	}
}

func attachedAt(t *testing.T, lab *nftest.Lab, area *ue.Area, n int, options ...ue.Option) *ue.Device {
	t.Helper()
	config := ue.Config{SIM: nftest.SIM(100 + n)}
	for _, option := range options {
		option(&config)
	}
	same(t, "provisioning", lab.Subscribe(config.SIM), nil)
	d, err := area.Add(config)
	same(t, "adding a device", err, nil)
	d.Attach()
	lab.Advance(time.Minute)
	return d
}

func pick[T any](second bool, a, b T) T {
	if second {
		return b
	}
	return a
}
