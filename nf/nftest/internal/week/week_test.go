package week_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"runtime"
	"testing"

	"github.com/troupe-nf/troupe/nf/nftest"
)

// defaultSeeds is how many seeds run unless TROUPE_SEEDS names others.
const defaultSeeds = 20

// TestWeek plays the scenario under each seed's faults and habits. The lab checks the invariants.
func TestWeek(t *testing.T) {
	covered := newCoverage()
	nftest.Seeds(t, defaultSeeds, func(t *testing.T, seed nftest.Option) {
		lab := newLab(t, withSeededHabits(seed, nftest.WithConfig(covered.countTurns))...)
		play(t, lab)
		covered.addRun(lab.Lab)
	})
	if covered.seeds >= seedsForCoverage {
		fmt.Print(covered)
	}
	if err := covered.check(); err != nil {
		t.Error(err)
	}
}

// TestWeekReplays shows that a seed gives the same capture with one processor as with two, and that another seed does not.
func TestWeekReplays(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	capture := func(seed uint64, processors int) []byte {
		runtime.GOMAXPROCS(processors)
		var pcap bytes.Buffer
		t.Run(fmt.Sprintf("seed=%d,processors=%d", seed, processors), func(t *testing.T) {
			lab := newLab(t, withSeededHabits(nftest.WithSeed(seed), nftest.WithChecks(), nftest.WithCapture(&pcap), nftest.WithLogger(slog.New(slog.DiscardHandler)))...)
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
