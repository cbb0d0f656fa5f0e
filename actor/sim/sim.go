// Package sim runs actor systems on one goroutine, in virtual time, in an order
// that a seed decides. The same seed gives the same run.
package sim

import (
	"context"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/due"
)

// A Sim is a clock and a queue of things to do. It and everything that runs in
// it belong to one goroutine.
type Sim struct {
	now    time.Time
	source *rand.ChaCha8
	rand   *rand.Rand
	ready  []task
	alarms due.Queue[*alarm]
}

type task struct {
	host *Host
	run  func()
}

type alarm struct {
	task
	sim  *Sim
	at   time.Time
	slot due.Slot
}

func (a *alarm) Stop() bool { return a.sim.alarms.Cancel(&a.slot) }

// epoch is the start of 2026, UTC, in Unix time.
const epoch = 1767225600

// New returns a simulation whose clock stands at the start of 2026, UTC.
func New(seed uint64) *Sim {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	source := rand.NewChaCha8(key)
	return &Sim{now: time.Unix(epoch, 0).UTC(), source: source, rand: rand.New(source)}
}

// Now returns the virtual time.
func (s *Sim) Now() time.Time { return s.now }

// Rand returns the simulation's seeded randomness.
func (s *Sim) Rand() *rand.Rand { return s.rand }

// Between returns a seeded duration from shortest to longest.
func (s *Sim) Between(shortest, longest time.Duration) time.Duration {
	return shortest + time.Duration(s.rand.Int64N(int64(longest-shortest)+1))
}

// At implements actor.Clock. Alarms for the same time ring in the order they were set.
func (s *Sim) At(t time.Time, ring func()) actor.Alarm { return s.at(nil, t, ring) }

func (s *Sim) at(host *Host, t time.Time, ring func()) *alarm {
	a := &alarm{task: task{host, ring}, sim: s, at: t}
	s.alarms.Book(a, &a.slot, int64(t.Sub(time.Unix(epoch, 0))))
	return a
}

// Advance runs everything that is due within the next d, and moves the clock on by d.
func (s *Sim) Advance(d time.Duration) {
	end := s.now.Add(d)
	for s.step(end) {
	}
	// Something that waited within a step may have gone past the end.
	if end.After(s.now) {
		s.now = end
	}
}

// AdvanceUntil is like Advance, but stops as soon as done returns true, and reports
// whether it did. done is called whenever the clock is about to move.
func (s *Sim) AdvanceUntil(limit time.Duration, done func() bool) bool {
	end := s.now.Add(limit)
	for {
		s.Advance(0)
		if done() {
			return true
		}
		if !s.step(end) {
			s.Advance(end.Sub(s.now))
			return done()
		}
	}
}

// Pending returns how many tasks and alarms are waiting.
func (s *Sim) Pending() int { return len(s.ready) + s.alarms.Len() }

// step runs one task, or else rings one alarm no later than end.
func (s *Sim) step(end time.Time) bool {
	if n := len(s.ready); n > 0 {
		i := s.rand.IntN(n)
		next := s.ready[i]
		s.ready[i], s.ready[n-1] = s.ready[n-1], task{}
		s.ready = s.ready[:n-1]
		next.host.run(next.run)
		return true
	}
	if s.alarms.Len() == 0 {
		return false
	}
	a, _ := s.alarms.First()
	if a.at.After(end) {
		return false
	}
	a.Stop()
	if a.at.After(s.now) {
		s.now = a.at
	}
	a.host.run(a.run)
	return true
}

// These are the errors of a wait.
var (
	ErrStuck   = errors.New("sim: still waiting after a virtual hour")
	ErrCrashed = errors.New("sim: the host crashed")
)

// Wait runs the simulation until done is closed.
func (s *Sim) Wait(ctx context.Context, done <-chan struct{}) error { return s.wait(ctx, nil, done) }

func (s *Sim) wait(ctx context.Context, host *Host, done <-chan struct{}) error {
	for end := s.now.Add(time.Hour); ; {
		select {
		case <-done:
			return nil
		default:
		}
		if host != nil && host.crashed {
			return ErrCrashed
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if !s.step(end) {
			return ErrStuck
		}
	}
}
