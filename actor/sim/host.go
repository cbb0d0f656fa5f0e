package sim

import (
	"context"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// How long blocking work takes, in virtual time.
const (
	shortestJob = 50 * time.Microsecond
	longestJob  = 500 * time.Microsecond
)

// A Host is one machine in a simulation: the actor.World of one system.
type Host struct {
	sim  *Sim
	held map[actor.Work][]func() // has a key for each kind of work that is held
}

// NewHost adds a machine.
func (s *Sim) NewHost() *Host { return &Host{sim: s, held: map[actor.Work][]func(){}} }

// Now implements actor.World.
func (h *Host) Now() time.Time { return h.sim.now }

// At implements actor.World.
func (h *Host) At(t time.Time, ring func()) actor.Alarm { return h.sim.At(t, ring) }

// Random implements actor.World, from the seed.
func (h *Host) Random(p []byte) {
	_, _ = h.sim.source.Read(p) // documented never to fail
}

// Schedule implements actor.World. The seed chooses among the tasks that are ready.
func (h *Host) Schedule(task func()) { h.sim.ready = append(h.sim.ready, task) }

// Offload implements actor.World. The job runs as a task, taking no virtual
// time, and reports a seeded moment later.
func (h *Host) Offload(work actor.Work, job, done func()) {
	task := func() {
		job()
		h.At(h.Now().Add(h.sim.Between(shortestJob, longestJob)), done)
	}
	if waiting, held := h.held[work]; held {
		h.held[work] = append(waiting, task)
		return
	}
	h.Schedule(task)
}

// Wait implements actor.World, by running the simulation.
func (h *Host) Wait(ctx context.Context, done <-chan struct{}) error { return h.sim.Wait(ctx, done) }

// Hold keeps one kind of work from starting until release is called, as a
// stalled disk would.
func (h *Host) Hold(work actor.Work) (release func()) {
	if _, held := h.held[work]; !held {
		h.held[work] = nil
	}
	return func() {
		h.sim.ready = append(h.sim.ready, h.held[work]...)
		delete(h.held, work)
	}
}
