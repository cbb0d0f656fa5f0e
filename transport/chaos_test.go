package transport_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// A client reaches two servers through two relays and one of them directly,
// and every link is dialled from both ends. Whatever goes wrong, each request
// ends once and no server acts on it twice. Once all is mended, every link returns.
func TestFaultsAtRandom(t *testing.T) {
	links := map[string][]string{
		"mme": {"r1", "r2", "a"}, "r1": {"mme", "a", "b"}, "r2": {"mme", "a", "b"}, "a": {"r1", "r2", "mme"}, "b": {"r1", "r2"},
	}
	var failovers, duplicates int64
	for seed := range uint64(seeds) {
		l := seededLab(t, seed)
		acts := map[string]bool{}
		server := func(n *node) {
			s13.HandleECR(n, func(_ context.Context, req *s13.ECR) (*s13.ECA, error) {
				act := string(n.Host()) + req.SessionID
				if acts[act] || req.DestinationHost != "" && req.DestinationHost != n.Host() {
					t.Errorf("seed %d: %s should not have been served", seed, act)
				}
				acts[act] = true
				return nil, nil
			})
		}
		for _, short := range []string{"mme", "r1", "r2", "a", "b"} {
			if config := (transport.Config{Peers: dials(links[short]...), Relay: short[0] == 'r'}); len(short) == 1 {
				l.node(short, config, server)
			} else {
				l.node(short, config)
			}
		}
		var outcomes []*outcome
		for range 150 {
			for _, req := range []*s13.ECR{ecr(), ecr(to("a")), ecr(to("b"))} {
				outcomes = append(outcomes, l.nodes[0].post(req))
			}
			l.Advance(l.Between(0, 2*time.Millisecond))
			l.breakSomething()
			l.Advance(l.Between(0, 5*time.Second))
		}
		l.Advance(10 * time.Minute)

		for _, o := range outcomes {
			equal(t, fmt.Sprint("seed ", seed, ": ends"), o.ends, 1)
		}
		for _, n := range l.nodes {
			for _, p := range n.Peers() {
				equal(t, fmt.Sprintf("seed %d: up at %s: %+v", seed, n.Host(), p), p.Up, true)
			}
			stats := n.Stats()
			equal(t, "in flight", stats.Incoming+stats.Outgoing, 0)
			failovers, duplicates = failovers+stats.Failovers, duplicates+stats.Duplicates
		}
		equal(t, "ends of connections", l.net.Open(), 14)
	}
	equal(t, "the faults bit", failovers > 0 && duplicates > 0, true)
}

const seeds = 10

func (l *lab) breakSomething() {
	random := l.Rand()
	a, b := l.nodes[random.IntN(len(l.nodes))], l.nodes[random.IntN(len(l.nodes))]
	lasting := func(fault func(a, b *sim.Host) func()) {
		l.At(l.Now().Add(l.Between(0, 40*time.Second)), fault(a.host, b.host))
	}
	switch random.IntN(8) {
	case 0, 1:
		l.net.Cut(a.host, b.host)
	case 2:
		lasting(l.net.Silence)
	case 3:
		lasting(l.net.Partition)
	case 4:
		lasting(func(a, b *sim.Host) func() { return l.net.Delay(a, b, l.Between(0, 3*time.Second)) })
	case 5:
		a.Disconnect(b.Host(), transport.Rebooting)
	}
}
