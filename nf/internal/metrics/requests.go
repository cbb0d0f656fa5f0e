// Package metrics shows a node to Prometheus. No label takes a value that a peer
// or a subscriber can choose freely.
package metrics

import (
	"errors"
	"fmt"
	"strconv"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// other is the label of all that the node has no name for.
const other = "other"

// NewRegistry returns a registry with the metrics of the Go runtime and the process.
func NewRegistry() *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry
}

// A Meter measures one node.
type Meter struct {
	requests   *prometheus.CounterVec
	latency    *prometheus.HistogramVec
	series     sync.Map // sort to *series, which saves hashing four labels for each request
	registered []prometheus.Collector
}

// A sort is the exchanges that are counted together.
type sort struct {
	command  *diameter.Command
	result   diameter.Result
	failure  int8 // index in failures
	outgoing bool
}

type series struct {
	count   prometheus.Counter
	latency prometheus.Observer
}

// NewMeter returns a meter that has seen nothing.
func NewMeter() *Meter {
	return &Meter{
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "troupe_requests_total", Help: "Diameter requests that have ended.",
		}, []string{"direction", "application", "command", "result"}),
		latency: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "troupe_request_duration_seconds", Help: "Time from a Diameter request to its end.",
			Buckets: []float64{.0001, .00025, .0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10},
		}, []string{"direction", "application", "command"}),
	}
}

// Register adds the metrics of a node that has started.
func (m *Meter) Register(registry prometheus.Registerer, node *transport.Node) error {
	for _, c := range []prometheus.Collector{m.requests, m.latency, gauges{node}} {
		if err := registry.Register(c); err != nil {
			return fmt.Errorf("registering the metrics (nodes that share a registry each need a label, from prometheus.WrapRegistererWith): %w", err)
		}
		m.registered = append(m.registered, c)
	}
	return nil
}

// Unregister undoes Register.
func (m *Meter) Unregister(registry prometheus.Registerer) {
	for _, c := range m.registered {
		registry.Unregister(c)
	}
}

// Observer returns a transport.Config.Observe that also calls next, if that is not nil.
func (m *Meter) Observer(next func(transport.Exchange)) func(transport.Exchange) {
	return func(x transport.Exchange) {
		s := m.seriesOf(sortOf(x))
		s.count.Inc()
		s.latency.Observe(x.Latency.Seconds())
		if next != nil {
			next(x)
		}
	}
}

// failures are the ends of a request other than a result with a name.
var failures = []struct {
	err   error
	label string
}{
	{nil, other},
	{transport.ErrTimeout, "timeout"},
	{transport.ErrNoRoute, "no_route"},
	{transport.ErrLinkLost, "link_lost"},
	{transport.ErrOverload, "withheld"},
	{transport.ErrBadMessage, "bad_message"},
	{actor.ErrBusy, "busy"},
	{actor.ErrStopped, "stopped"},
}

func sortOf(x transport.Exchange) sort {
	s := sort{command: x.Command, outgoing: x.Outgoing}
	if named(x.Result, x.Command) {
		s.result = x.Result
		return s
	}
	for i, f := range failures {
		if errors.Is(x.Err, f.err) {
			s.failure = int8(i)
		}
	}
	return s
}

// named reports whether the base protocol or the command's application defines a result.
func named(r diameter.Result, command *diameter.Command) bool {
	if !r.IsExperimental() {
		// RFC 6733 7.1 numbers each class from 1, and has nowhere reached 50.
		return r.Code > 1000 && r.Code < 6000 && r.Code%1000 < 50
	}
	if command == nil || r.Vendor != command.App.Vendor {
		return false
	}
	for _, known := range command.App.Results {
		if known.Number == int64(r.Code) {
			return true
		}
	}
	return false
}

func (m *Meter) seriesOf(s sort) *series {
	if known, ok := m.series.Load(s); ok {
		return known.(*series)
	}
	direction, application, command, result := "in", other, other, failures[s.failure].label
	if s.outgoing {
		direction = "out"
	}
	if s.command != nil {
		application, command = s.command.App.Name, s.command.Request
	}
	if s.result.Code != 0 {
		result = strconv.Itoa(int(s.result.Code))
	}
	if s.result.IsExperimental() {
		result = "e" + result
	}
	fresh := &series{m.requests.WithLabelValues(direction, application, command, result), m.latency.WithLabelValues(direction, application, command)}
	m.series.Store(s, fresh)
	return fresh
}
