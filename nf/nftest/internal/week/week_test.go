package week_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
)

const (
	fixedSeeds = 20
	// So many seeds must have met every fault and every behaviour.
	seedsForCoverage = 200
)

func TestWeek(t *testing.T) {
	counts := coverage{faults: map[nftest.Fault]int{}, entered: map[behaviour]int{}}
	nftest.Seeds(t, fixedSeeds, func(t *testing.T, seed nftest.Option) {
		lab := newLab(t, seed, nftest.WithConfig(counts.observe))
		play(t, lab)
		counts.add(lab.Lab)
	})
	counts.report(t)
}

func TestWeekReplays(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	capture := func(seed uint64, processors int) []byte {
		runtime.GOMAXPROCS(processors)
		var pcap bytes.Buffer
		t.Run(fmt.Sprintf("seed=%d,processors=%d", seed, processors), func(t *testing.T) {
			lab := newLab(t, nftest.WithSeed(seed), nftest.WithChecks(), nftest.WithCapture(&pcap), nftest.WithLogger(slog.New(slog.DiscardHandler)))
			play(t, lab)
			if faults := lab.Injected(); len(faults) < 8 {
				t.Errorf("the run has too few kinds of fault to show much: %v", faults)
			}
		})
		return pcap.Bytes()
	}
	var last []byte
	for seed := range uint64(3) {
		one, two := capture(seed+1, 1), capture(seed+1, 2)
		if !bytes.Equal(one, two) || bytes.Equal(one, last) {
			t.Errorf("seed %d: the captures have %d and %d bytes, and that of the seed before %d", seed+1, len(one), len(two), len(last))
		}
		last = one
	}
}

// coverage counts, over all seeds, the faults injected and the turns that began or ended in each behaviour.
type coverage struct {
	seeds, messages int
	faults          map[nftest.Fault]int
	entered         map[behaviour]int
}

type behaviour struct {
	kind string
	name actor.Behaviour
}

// behaviourOf takes the peer actors of all nodes for one kind.
func behaviourOf(kind string, name actor.Behaviour) behaviour {
	kind, _, _ = strings.Cut(kind, "@")
	return behaviour{kind, name}
}

// No turn can be in these here. The first kind takes no message, and is only a
// parent. The others are the election of RFC 6733, between nodes that both dial.
var outOfReach = []behaviour{{"mtciwf-ue", "idle"}, {"peer", "Wait-Conn-Ack/Elect"}, {"peer", "Wait-Returns"}}

func (c *coverage) observe(_ string, config *nf.Config) {
	config.Actors.Observe = func(turn actor.Turn) {
		c.entered[behaviourOf(turn.Actor.Kind(), turn.After)]++
		if turn.Before != turn.After {
			c.entered[behaviourOf(turn.Actor.Kind(), turn.Before)]++
		}
	}
}

// add also learns which behaviours there are, from the nodes themselves.
func (c *coverage) add(lab *nftest.Lab) {
	c.seeds++
	c.messages += len(lab.Messages(""))
	for kind, n := range lab.Injected() {
		c.faults[kind] += n
	}
	for _, m := range lab.Machines() {
		for _, kind := range m.Node().System().Stats().Kinds {
			for _, name := range kind.Behaviours {
				c.entered[behaviourOf(kind.Name, name)] += 0
			}
		}
	}
}

func (c *coverage) report(t *testing.T) {
	var text strings.Builder
	var missed []string
	fmt.Fprintf(&text, "%d seeds, %d messages\n", c.seeds, c.messages)
	for _, kind := range nftest.Faults() {
		fmt.Fprintf(&text, "%10d  %s\n", c.faults[kind], kind)
		if c.faults[kind] == 0 {
			missed = append(missed, string(kind))
		}
	}
	for _, b := range slices.SortedFunc(maps.Keys(c.entered), func(a, b behaviour) int { return strings.Compare(a.String(), b.String()) }) {
		fmt.Fprintf(&text, "%10d  %s\n", c.entered[b], b)
		if c.entered[b] == 0 && !slices.Contains(outOfReach, b) {
			missed = append(missed, b.String())
		}
	}
	fmt.Fprintf(&text, "%d kinds of fault and %d behaviours, of which %q are out of reach and %q were never seen\n", len(nftest.Faults()), len(c.entered), outOfReach, missed)
	if c.seeds < seedsForCoverage {
		return
	}
	fmt.Print(text.String())
	if missed != nil {
		t.Errorf("never seen: %q", missed)
	}
}

func (b behaviour) String() string { return strings.TrimSpace(b.kind + " " + string(b.name)) }
