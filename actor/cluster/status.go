package cluster

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/troupe-nf/troupe/actor/store"
)

type counts struct {
	gained, handedOver, lost     atomic.Int64
	forwarded, received, offered atomic.Int64
	writes, checks, rows, fenced atomic.Int64
}

func (c *counts) wrote(batches []store.Batch) {
	var rows int64
	for _, b := range batches {
		rows += int64(len(b.Changes))
	}
	c.rows.Add(rows)
	if rows > 0 {
		c.writes.Add(1)
	} else {
		c.checks.Add(1)
	}
}

// Status is the cluster as one member last saw it.
type Status struct {
	Name string `json:"name"`
	Self string `json:"self"`
	// Trouble says why the member is out of service, if it is.
	Trouble string         `json:"trouble,omitempty"`
	Members []MemberStatus `json:"members"`
	// Held is how many shards this member runs. The rest count those that it has
	// gained, handed over gracefully, and lost.
	Held       int   `json:"held"`
	Gained     int64 `json:"gained"`
	HandedOver int64 `json:"handed_over"`
	Lost       int64 `json:"lost"`
}

// MemberStatus is the part of [Status] for one member.
type MemberStatus struct {
	ID      string `json:"id"`
	Address string `json:"address"`
	// State is serving, leaving, away (it cannot reach the store) or unreachable
	// (this member cannot reach it).
	State  string `json:"state"`
	Shards []int  `json:"shards"`
}

// Status returns what the member knows.
func (m *Member) Status() Status {
	s := Status{Name: m.config.Name, Self: m.id, Gained: m.counts.gained.Load(), HandedOver: m.counts.handedOver.Load(), Lost: m.counts.lost.Load()}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.outOfService != nil {
		s.Trouble = m.outOfService.Error()
	}
	for _, id := range slices.Sorted(maps.Keys(m.members)) {
		member := MemberStatus{id, m.members[id].address, cmp.Or(string(m.members[id].availability), "serving"), []int{}}
		if id != m.id && !m.others[id].isReachable() {
			member.State = "unreachable"
		}
		for shard := range m.routes {
			if r := &m.routes[shard]; r.tenure.Owner == id && (id != m.id || r.state == held) {
				member.Shards = append(member.Shards, shard)
			}
		}
		s.Members = append(s.Members, member)
		if id == m.id {
			s.Held = len(member.Shards)
		}
	}
	return s
}

// ServeHTTP answers with the Status, in JSON.
func (m *Member) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(m.Status()) // the client has gone
}

// Describe implements prometheus.Collector.
func (m *Member) Describe(descriptions chan<- *prometheus.Desc) {
	prometheus.DescribeByCollect(m, descriptions)
}

// Collect implements prometheus.Collector.
func (m *Member) Collect(metrics chan<- prometheus.Metric) {
	gauge := func(name, help string, value int) {
		metrics <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, nil), prometheus.GaugeValue, float64(value))
	}
	counters := func(name, help, label string, values map[string]*atomic.Int64) {
		description := prometheus.NewDesc(name, help, []string{label}, nil)
		for which, value := range values {
			metrics <- prometheus.MustNewConstMetric(description, prometheus.CounterValue, float64(value.Load()), which)
		}
	}
	s, c, serving := m.Status(), &m.counts, 0
	if s.Trouble == "" {
		serving = 1
	}
	gauge("troupe_cluster_serving", "1 while this member is in service, and otherwise 0.", serving)
	gauge("troupe_cluster_members", "How many members the cluster has.", len(s.Members))
	gauge("troupe_cluster_shards", "How many shards this member owns.", s.Held)
	counters("troupe_cluster_handovers_total", "Shards that this member has gained, handed over in good order, or lost without a handover.", "how",
		map[string]*atomic.Int64{"gained": &c.gained, "handed_over": &c.handedOver, "lost": &c.lost})
	counters("troupe_cluster_messages_total", "Messages forwarded to the owner of their shard or received as the owner, and work that another member took on.", "how",
		map[string]*atomic.Int64{"forwarded": &c.forwarded, "received": &c.received, "offered": &c.offered})
	counters("troupe_cluster_store_total", "Database statements that wrote (writes) or only confirmed ownership (checks), rows written, and batches refused because their shard had a new owner (fenced).", "what",
		map[string]*atomic.Int64{"writes": &c.writes, "checks": &c.checks, "rows": &c.rows, "fenced": &c.fenced})
}
