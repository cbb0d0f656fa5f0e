package sim_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/actor/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestAlarmsRingInOrderOfTimeAndThenOfSetting(t *testing.T) {
	s := sim.New(1)
	var rang []int
	for i, after := range []time.Duration{2, 1, 2, 1, 3} {
		alarm := s.At(s.Now().Add(after*time.Hour), func() { rang = append(rang, i) })
		if i == 3 && !alarm.Stop() {
			t.Error("too late to stop an alarm")
		}
	}
	if s.Advance(2 * time.Hour); !slices.Equal(rang, []int{1, 0, 2}) || s.Pending() != 1 {
		t.Errorf("rang %v, with %d pending", rang, s.Pending())
	}
}

func TestPausedHostCatchesUpInOrder(t *testing.T) {
	s := sim.New(1)
	host, start := s.NewHost(), s.Now()
	var rang []int
	for i := range 10 {
		host.At(start.Add(time.Duration(i)*time.Second), func() { rang = append(rang, i) })
	}
	resume := host.Pause()
	if s.Advance(time.Minute); len(rang) != 0 {
		t.Fatal("a paused host ran")
	}
	resume()
	if s.Advance(0); len(rang) != 10 || !slices.IsSorted(rang) {
		t.Errorf("rang %v", rang)
	}
}

func TestHostKeepsItsOwnTime(t *testing.T) {
	s := sim.New(1)
	host, start := s.NewHost(), s.Now()
	host.SetClock(time.Hour)
	var at time.Time
	host.At(host.Now().Add(time.Minute), func() { at = s.Now() })
	if s.Advance(time.Hour); at.Sub(start) != time.Minute || host.Now().Sub(s.Now()) != time.Hour {
		t.Errorf("rang after %v, on a clock %v ahead", at.Sub(start), host.Now().Sub(s.Now()))
	}
}

// Wherever a crash falls, what was answered is kept. Some fall before the write, and some after.
func TestCrashAtAnyMomentLosesNothingAnswered(t *testing.T) {
	type counter struct{ N int }
	type add struct {
		actor.Returns[int]
		n int
	}
	type outcome struct{ answered, kept bool }
	outcomes := map[outcome]int{}
	for seed := range uint64(100) {
		s, disk := sim.New(seed), store.NewMemory()
		boot := func() (*sim.Host, actor.Address) {
			host := s.NewHost()
			system := actor.NewSystem(actor.Config{World: host, Store: disk})
			kind := actor.Define[counter](system, "counter")
			kind.Always(actor.OnQuery(func(_ *actor.Context, c *counter, q add) (int, error) { c.N += q.n; return c.N, nil }))
			if err := system.Start(t.Context()); err != nil {
				t.Fatal(err)
			}
			return host, kind.At("a")
		}
		host, address := boot()
		s.At(s.Now().Add(s.Between(0, time.Millisecond)), host.Crash)
		_, err := actor.Call(t.Context(), address, add{n: 1})
		if s.Advance(time.Second); (err != nil && !errors.Is(err, sim.ErrCrashed)) || s.Pending() != 0 {
			t.Fatalf("seed %d: %v, and %d things outlive the host", seed, err, s.Pending())
		}
		host, address = boot()
		n, _ := actor.Call(t.Context(), address, add{})
		host.Crash()
		outcomes[outcome{answered: err == nil, kept: n == 1}]++
	}
	if len(outcomes) != 3 || outcomes[outcome{answered: true, kept: false}] != 0 {
		t.Errorf("%+v", outcomes)
	}
}
