package transport

import (
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// Reading the actors' backlog touches every shard, so it is done for one request in
// so many, or after so long if there was one to speak of.
const (
	backlogEvery = 64
	backlogAge   = 10 * time.Millisecond
)

// lagMatters is how many requests must be in hand for a slow scheduler to be
// put down to them, and not to a pause of the whole process.
const lagMatters = 1024

// A gauge holds the parts of the load that are sampled.
type gauge struct {
	// Under the inbound lock.
	backlog   int64
	backlogAt time.Duration
	requests  uint

	// A probe is an empty task that waits its turn among the actors.
	probing atomic.Bool
	probeAt atomic.Int64
}

func (g *gauge) sample(n *Node, now time.Duration) {
	if g.requests++; g.requests%backlogEvery == 0 || g.backlog > backlogEvery && now-g.backlogAt > backlogAge {
		g.backlog, g.backlogAt = n.system.Backlog(), now
	}
	if n.counts.incoming.Load() >= lagMatters && !g.probing.Load() {
		g.probeAt.Store(int64(now))
		g.probing.Store(true)
		n.world.Schedule(func() { g.probing.Store(false) })
	}
}

// lag returns how long the probe has waited so far.
func (g *gauge) lag(now time.Duration) time.Duration {
	if !g.probing.Load() {
		return 0
	}
	return max(0, now-time.Duration(g.probeAt.Load()))
}

// admit counts a request in, or returns the result with which to shed it. The lock is held.
func (in *inbound) admit(priority diameter.Priority, named bool, now time.Duration) error {
	n := in.node
	if n.phase.Load() != running || n.config.Cluster != nil && !n.config.Cluster.Ready() {
		return diameter.ErrTooBusy
	}
	in.gauge.sample(n, now)
	if in.reporter.Admit(priority, n.load(in.gauge.backlog, now), now) {
		n.counts.incoming.Add(1)
		return nil
	}
	n.counts.shed.Add(1)
	// RFC 7683 8: 3004 invites another path, and a request for this host has none.
	if named && n.config.Cluster == nil {
		return diameter.ErrUnableToComply
	}
	return diameter.ErrTooBusy
}

func (in *inbound) shed(a asker, result error) {
	if n := in.node; n.phase.Load() == running {
		n.log.warn("overloaded: shedding requests")
	}
	in.refuse(a, result)
}

// leave counts out a request that admit counted in.
func (in *inbound) leave() {
	in.node.counts.incoming.Add(-1)
	in.node.changed()
}

// load is described at [Limits].
func (n *Node) load(backlog int64, now time.Duration) float64 {
	limits, incoming, lag := &n.config.Limits, n.counts.incoming.Load(), n.in.gauge.lag(now)
	if incoming >= int64(min(lagMatters, limits.Handlers)) {
		lag = max(lag, n.jobs.lag(now))
	}
	return max(
		float64(lag)/float64(lag+limits.Lag),
		float64(incoming)/float64(limits.Incoming),
		float64(backlog)/float64(limits.Backlog),
	)
}

func (in *inbound) reduction() int64 {
	if report := in.reporter.Report(in.node.now()); report != nil {
		return int64(report.ReductionPercentage.Value)
	}
	return 0
}
