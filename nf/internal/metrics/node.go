package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/troupe-nf/troupe/transport"
)

// A nodeCollector reads the statistics of a node and its actors each time Prometheus scrapes it.
type nodeCollector struct{ node *transport.Node }

// A metric is one gauge or counter, with at most one label.
type metric struct {
	kind       prometheus.ValueType
	name, help string
	label      string
	samples    []sample
}

type sample struct {
	label string
	value float64
}

func gauge[T int64 | float64](name, help string, value T) metric {
	return metric{kind: prometheus.GaugeValue, name: name, help: help, samples: []sample{{value: float64(value)}}}
}

func counter(name, help string, value int64) metric {
	m := gauge(name, help, value)
	m.kind = prometheus.CounterValue
	return m
}

func (c nodeCollector) read() []metric {
	node, system := c.node.Stats(), c.node.System().Stats()
	var resident, restarts []sample
	for _, kind := range system.Kinds {
		resident = append(resident, sample{kind.Name, float64(kind.Resident)})
		restarts = append(restarts, sample{kind.Name, float64(kind.Restarts)})
	}
	inFlight := []sample{{"in", float64(node.Incoming)}, {"out", float64(node.Outgoing)}}
	states, configured := c.peers()
	return []metric{
		{prometheus.GaugeValue, "troupe_peers", "Diameter peers that are configured or connected, by whether they are up.", "state", states},
		{prometheus.GaugeValue, "troupe_peer_up", "1 if requests can be sent to this configured peer, and otherwise 0.", "peer", configured},
		{prometheus.GaugeValue, "troupe_requests_in_flight", "Diameter requests received and not yet answered (in), or sent and awaiting an answer (out).", "direction", inFlight},
		gauge("troupe_load", "How busy the node is, from 0 when idle to 1 at a limit. From 0.5 it starts to refuse requests, lowest priority first.", node.Load),
		gauge("troupe_overload_reduction_percent", "Percentage by which the node's overload reports (RFC 7683) ask peers to reduce their requests.", node.Reduction),
		counter("troupe_requests_shed_total", "Diameter requests that the node refused because it was overloaded.", node.Shed),
		counter("troupe_duplicates_total", "Retransmitted requests that were given the answer to the original, and not handled again.", node.Duplicates),
		counter("troupe_failovers_total", "Requests that were sent again because the connection that carried them failed.", node.Failovers),
		counter("troupe_unmatched_answers_total", "Answers that matched no pending request, such as those that came after a timeout.", node.Unmatched),
		counter("troupe_connections_refused_total", "Incoming connections that were closed before their capabilities exchange succeeded.", node.RefusedConnections),

		{prometheus.GaugeValue, "troupe_actors", "Actors in memory, by kind.", "kind", resident},
		{prometheus.CounterValue, "troupe_actor_restarts_total", "Times that an actor crashed and was restarted, by kind.", "kind", restarts},
		gauge("troupe_actor_backlog", "Messages that wait for an actor, plus reads and writes of the store in progress.", system.Backlog),
		gauge("troupe_actor_effects", "Blocking calls, such as HTTP notifications, that are running on behalf of actors.", system.Effects),
		counter("troupe_actor_messages_refused_total", "Messages for actors that were refused or dropped before a handler saw them.", system.Refused),
		counter("troupe_store_writes_total", "Writes to the store. Each is a batch of changes from one or more actors.", system.Writes),
		counter("troupe_store_failed_writes_total", "Writes to the store that failed.", system.FailedWrites),
	}
}

// peers returns how many peers are up and down, and whether each configured peer is up. Other
// peers are not listed by name, since they choose their own names.
func (c nodeCollector) peers() (states, configured []sample) {
	var all, up float64
	for _, p := range c.node.Peers() {
		var isUp float64
		if p.Up {
			isUp = 1
		}
		all, up = all+1, up+isUp
		// A host with several processes is up if any of them is. Peers lists them next to each other.
		if last := len(configured) - 1; last >= 0 && configured[last].label == string(p.Host) {
			configured[last].value = max(configured[last].value, isUp)
		} else if p.URL != "" {
			configured = append(configured, sample{string(p.Host), isUp})
		}
	}
	return []sample{{"up", up}, {"down", all - up}}, configured
}

func (m metric) labels(value string) []string {
	if m.label == "" {
		return nil
	}
	return []string{value}
}

func (m metric) describe() *prometheus.Desc {
	return prometheus.NewDesc(m.name, m.help, m.labels(m.label), nil)
}

func (c nodeCollector) Describe(descriptions chan<- *prometheus.Desc) {
	for _, m := range c.read() {
		descriptions <- m.describe()
	}
}

func (c nodeCollector) Collect(metrics chan<- prometheus.Metric) {
	for _, m := range c.read() {
		description := m.describe()
		for _, s := range m.samples {
			metrics <- prometheus.MustNewConstMetric(description, m.kind, s.value, m.labels(s.label)...)
		}
	}
}
