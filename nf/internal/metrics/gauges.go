package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/troupe-nf/troupe/transport"
)

// gauges reads the counts that a node keeps anyway, when they are scraped.
type gauges struct{ node *transport.Node }

// A reading is one metric, with at most one label.
type reading struct {
	kind       prometheus.ValueType
	name, help string
	label      string
	samples    []sample
}

type sample struct {
	label string
	value float64
}

func gauge[T int64 | float64](name, help string, value T) reading {
	return reading{kind: prometheus.GaugeValue, name: name, help: help, samples: []sample{{value: float64(value)}}}
}

func counter(name, help string, value int64) reading {
	r := gauge(name, help, value)
	r.kind = prometheus.CounterValue
	return r
}

func (g gauges) read() []reading {
	node, system := g.node.Stats(), g.node.System().Stats()
	var resident, restarts []sample
	for _, kind := range system.Kinds {
		resident = append(resident, sample{kind.Name, float64(kind.Resident)})
		restarts = append(restarts, sample{kind.Name, float64(kind.Restarts)})
	}
	inFlight := []sample{{"in", float64(node.Incoming)}, {"out", float64(node.Outgoing)}}
	states, configured := g.peers()
	return []reading{
		{prometheus.GaugeValue, "troupe_peers", "Peers that are configured or connected.", "state", states},
		{prometheus.GaugeValue, "troupe_peer_up", "Whether a configured peer takes requests.", "peer", configured},
		{prometheus.GaugeValue, "troupe_requests_in_flight", "Requests being served, and requests awaiting answers.", "direction", inFlight},
		gauge("troupe_load", "Load: 0 when idle and 1 at a limit.", node.Load),
		gauge("troupe_overload_reduction_percent", "Share of their traffic that peers are asked to withhold.", node.Reduction),
		counter("troupe_requests_shed_total", "Requests refused for load.", node.Shed),
		counter("troupe_duplicates_total", "Retransmissions given the first answer again.", node.Duplicates),
		counter("troupe_failovers_total", "Requests sent again after a link failed.", node.Failovers),
		counter("troupe_unmatched_answers_total", "Answers to no pending request.", node.Unmatched),
		counter("troupe_connections_refused_total", "Connections that never became a peer's link.", node.RefusedConnections),

		{prometheus.GaugeValue, "troupe_actors", "Actors in memory.", "kind", resident},
		{prometheus.CounterValue, "troupe_actor_restarts_total", "Crashes of actors.", "kind", restarts},
		gauge("troupe_actor_backlog", "Messages not yet handled, and reads and writes under way.", system.Backlog),
		gauge("troupe_actor_effects", "Blocking calls that are running.", system.Effects),
		counter("troupe_actor_messages_refused_total", "Messages that reached no handler.", system.Refused),
		counter("troupe_store_writes_total", "Batches handed to the store.", system.Writes),
		counter("troupe_store_failed_writes_total", "Batches that the store failed to write.", system.FailedWrites),
	}
}

// peers names only those that are configured: the others choose their own names.
func (g gauges) peers() (states, configured []sample) {
	var all, up float64
	for _, p := range g.node.Peers() {
		var isUp float64
		if p.Up {
			isUp = 1
		}
		all, up = all+1, up+isUp
		// A host that is several processes is up if any is. They are listed together.
		if last := len(configured) - 1; last >= 0 && configured[last].label == string(p.Host) {
			configured[last].value = max(configured[last].value, isUp)
		} else if p.URL != "" {
			configured = append(configured, sample{string(p.Host), isUp})
		}
	}
	return []sample{{"up", up}, {"down", all - up}}, configured
}

func (r reading) labels(value string) []string {
	if r.label == "" {
		return nil
	}
	return []string{value}
}

func (r reading) describe() *prometheus.Desc {
	return prometheus.NewDesc(r.name, r.help, r.labels(r.label), nil)
}

func (g gauges) Describe(descriptions chan<- *prometheus.Desc) {
	for _, r := range g.read() {
		descriptions <- r.describe()
	}
}

func (g gauges) Collect(metrics chan<- prometheus.Metric) {
	for _, r := range g.read() {
		description := r.describe()
		for _, s := range r.samples {
			metrics <- prometheus.MustNewConstMetric(description, r.kind, s.value, r.labels(s.label)...)
		}
	}
}
