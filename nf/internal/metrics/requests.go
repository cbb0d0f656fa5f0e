// Package metrics exports a node's statistics to Prometheus. No label takes a value that a
// peer or a subscriber can choose freely, so the number of series stays bounded.
package metrics

import (
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// other is the label value for an application, command or result that the node does not know.
const other = "other"

// NewRegistry returns a registry with the metrics of the Go runtime and the process.
func NewRegistry() *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry
}

// A Meter counts and times the Diameter requests of one node. It keeps its own counters, so
// that a request costs two atomic additions. That is a third of the cost of Prometheus's
// counter and histogram.
type Meter struct {
	series     sync.Map                   // seriesKey to *series
	recent     [64]atomic.Pointer[series] // a cache in front of series
	registered []prometheus.Collector

	requests, latency *prometheus.Desc
}

// bucketBounds are the upper bounds of the latency histogram's buckets.
var bucketBounds = [...]time.Duration{
	100 * time.Microsecond, 250 * time.Microsecond, 500 * time.Microsecond,
	time.Millisecond, 2500 * time.Microsecond, 5 * time.Millisecond, 10 * time.Millisecond, 25 * time.Millisecond, 50 * time.Millisecond,
	100 * time.Millisecond, 250 * time.Millisecond, 500 * time.Millisecond,
	time.Second, 2500 * time.Millisecond, 5 * time.Second, 10 * time.Second,
}

// A seriesKey identifies the requests that are counted together.
type seriesKey struct {
	command  *diameter.Command
	result   diameter.Result
	failure  int8 // index in failures
	outgoing bool
}

// A series holds the counts for one key. The last count is for latencies beyond every bound.
type series struct {
	key    seriesKey
	_      [64]byte     // keeps the read-only key off the cache line of the counters
	micros atomic.Int64 // the sum of the latencies
	counts [len(bucketBounds) + 1]atomic.Uint64
}

// NewMeter returns a meter with no counts.
func NewMeter() *Meter {
	return &Meter{
		requests: prometheus.NewDesc("troupe_requests_total", "Diameter requests, received (in) or sent (out), that have been answered or have failed.",
			[]string{"direction", "application", "command", "result"}, nil),
		latency: prometheus.NewDesc("troupe_request_duration_seconds", "Time from a Diameter request to its answer or its failure.",
			[]string{"direction", "application", "command"}, nil),
	}
}

// Register adds the metrics of a node that has started.
func (m *Meter) Register(registry prometheus.Registerer, node *transport.Node) error {
	for _, c := range []prometheus.Collector{m, nodeCollector{node}} {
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

// Observer returns a function for transport.Config.Observe. It counts each request, and then
// calls next unless that is nil.
func (m *Meter) Observer(next func(transport.Exchange)) func(transport.Exchange) {
	return func(x transport.Exchange) {
		s, bucket := m.seriesOf(keyOf(x)), 0
		for bucket < len(bucketBounds) && x.Latency > bucketBounds[bucket] {
			bucket++
		}
		s.counts[bucket].Add(1)
		s.micros.Add(x.Latency.Round(time.Microsecond).Microseconds())
		if next != nil {
			next(x)
		}
	}
}

// failures gives the result label of a request that ended without a known result.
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

func keyOf(x transport.Exchange) seriesKey {
	s := seriesKey{command: x.Command, outgoing: x.Outgoing}
	if isKnownResult(x.Result, x.Command) {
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

// isKnownResult reports whether the base protocol or the command's application defines a result.
func isKnownResult(r diameter.Result, command *diameter.Command) bool {
	if !r.IsExperimental() {
		// RFC 6733 7.1 numbers the codes of each class from 1, and no class has reached 50.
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

// seriesOf returns the series of a key, and creates it if need be. It looks first in a small
// direct-mapped cache, which is faster than the map.
func (m *Meter) seriesOf(s seriesKey) *series {
	slot := s.result.Code * 2
	if s.command != nil {
		slot += s.command.Code * 6
	}
	if s.outgoing {
		slot++
	}
	recent := &m.recent[slot%uint32(len(m.recent))]
	if known := recent.Load(); known != nil && known.key == s {
		return known
	}
	known, ok := m.series.Load(s)
	if !ok {
		known, _ = m.series.LoadOrStore(s, &series{key: s})
	}
	recent.Store(known.(*series))
	return known.(*series)
}

// labels are the label values of a series. The histogram leaves result empty.
type labels struct{ direction, application, command, result string }

func (s seriesKey) labels() labels {
	l := labels{"in", other, other, failures[s.failure].label}
	if s.outgoing {
		l.direction = "out"
	}
	if s.command != nil {
		l.application, l.command = s.command.App.Name, s.command.Request
	}
	if s.result.Code != 0 {
		l.result = strconv.Itoa(int(s.result.Code))
	}
	if s.result.IsExperimental() {
		l.result = "e" + l.result
	}
	return l
}

// Describe implements prometheus.Collector.
func (m *Meter) Describe(descs chan<- *prometheus.Desc) {
	descs <- m.requests
	descs <- m.latency
}

// Collect implements prometheus.Collector.
func (m *Meter) Collect(metrics chan<- prometheus.Metric) {
	type histogram struct {
		count   uint64
		seconds float64
		upTo    map[float64]uint64
	}
	counters, histograms := map[labels]uint64{}, map[labels]*histogram{}
	for _, value := range m.series.Range {
		s := value.(*series)
		l := s.key.labels()
		all := labels{l.direction, l.application, l.command, ""}
		if histograms[all] == nil {
			histograms[all] = &histogram{upTo: map[float64]uint64{}}
		}
		h, count := histograms[all], uint64(0)
		for i := range s.counts {
			count += s.counts[i].Load()
			if i < len(bucketBounds) {
				h.upTo[bucketBounds[i].Seconds()] += count
			}
		}
		counters[l] += count
		h.count, h.seconds = h.count+count, h.seconds+float64(s.micros.Load())/1e6
	}
	for l, count := range counters {
		metrics <- prometheus.MustNewConstMetric(m.requests, prometheus.CounterValue, float64(count), l.direction, l.application, l.command, l.result)
	}
	for l, h := range histograms {
		metrics <- prometheus.MustNewConstHistogram(m.latency, h.count, h.seconds, h.upTo, l.direction, l.application, l.command)
	}
}
