package sim

import (
	"context"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// Blocking work takes between these two durations of virtual time.
const (
	shortestJob = 50 * time.Microsecond
	longestJob  = 500 * time.Microsecond
)

// A Host is a simulated machine, from its start until it crashes. It is the
// actor.World of one system.
type Host struct {
	sim     *Sim
	offset  time.Duration
	crashed bool
	onCrash []func()
	paused  gate
	work    [actor.StoreWrite + 1]struct {
		held gate
		slow time.Duration
	}
}

// A gate keeps tasks waiting while anyone holds it shut.
type gate struct {
	holders int
	waiting []func()
}

// NewHost adds a machine.
func (s *Sim) NewHost() *Host { return &Host{sim: s} }

// Now implements actor.World, with the host's own clock.
func (h *Host) Now() time.Time { return h.sim.now.Add(h.offset) }

// At implements actor.World.
func (h *Host) At(t time.Time, ring func()) actor.Alarm {
	a := h.sim.at(h, t.Add(-h.offset), ring)
	if h.crashed {
		a.Stop()
	}
	return a
}

// Random implements actor.World, from the seed.
func (h *Host) Random(p []byte) {
	_, _ = h.sim.source.Read(p) // documented never to fail
}

// Schedule implements actor.World. The seed chooses among the tasks that are ready.
func (h *Host) Schedule(run func()) { h.sim.ready = append(h.sim.ready, task{h, run}) }

// Offload implements actor.World. The job runs at one seeded moment and reports
// at a later one, so a crash can fall before a write or between it and its report.
func (h *Host) Offload(work actor.Work, job actor.Job) {
	w := &h.work[work]
	afterHalfTheTime := func(then func()) { h.At(h.Now().Add(h.sim.Between(shortestJob, longestJob+w.slow)/2), then) }
	start := func() {
		afterHalfTheTime(func() {
			job.Run()
			afterHalfTheTime(job.Done)
		})
	}
	if w.held.holders > 0 {
		w.held.waiting = append(w.held.waiting, start)
		return
	}
	start()
}

// Wait implements actor.World, by running the simulation.
func (h *Host) Wait(ctx context.Context, done <-chan struct{}) error { return h.sim.wait(ctx, h, done) }

// run runs a task, unless its host has crashed or is paused. A task of the simulation
// itself has a nil host.
func (h *Host) run(task func()) {
	switch {
	case h == nil:
		task()
	case h.crashed:
	case h.paused.holders > 0:
		h.paused.waiting = append(h.paused.waiting, task)
	default:
		task()
	}
}

// shut closes a gate until the function that it returns is called.
func (h *Host) shut(g *gate) (open func()) {
	g.holders++
	opened := false
	return func() {
		if opened {
			return
		}
		opened = true
		g.holders--
		if g.holders == 0 {
			for _, task := range g.waiting {
				h.At(h.Now(), task) // unlike tasks, alarms keep their order
			}
			g.waiting = nil
		}
	}
}

// Hold keeps one kind of work from starting until release is called, as a
// stalled disk would.
func (h *Host) Hold(work actor.Work) (release func()) { return h.shut(&h.work[work].held) }

// Slow makes one kind of work take up to d longer, until the function that it returns is called.
func (h *Host) Slow(work actor.Work, d time.Duration) (mend func()) {
	h.work[work].slow += d
	return func() { h.work[work].slow, d = h.work[work].slow-d, 0 }
}

// Pause stops all that runs on the host until resume is called. Its clock goes on.
func (h *Host) Pause() (resume func()) { return h.shut(&h.paused) }

// SetClock sets how far ahead of the simulation the host's clock is, or behind.
// Alarms already set still ring after the time that was left to them.
func (h *Host) SetClock(offset time.Duration) { h.offset = offset }

// Crash ends all that runs on the host, for good. Jobs that have not run never
// do. The machine's next run is a new Host, on the same store.
func (h *Host) Crash() {
	if h.crashed {
		return
	}
	h.crashed = true
	for _, a := range h.sim.alarms.Items() {
		if a.host == h {
			a.Stop()
		}
	}
	for _, f := range h.onCrash {
		f()
	}
}

// OnCrash adds a function for Crash to call. Code on the host uses it to release what
// it holds outside the host, such as the other end of a link.
func (h *Host) OnCrash(f func()) { h.onCrash = append(h.onCrash, f) }
