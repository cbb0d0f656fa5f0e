package actor

import (
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor/store"
)

// A family is brought back into memory up to this long before its deadline, so
// that the store is asked once in this time at most.
const lookAhead = time.Minute

// sweeper reads the store's index of deadlines, in order, and brings back each
// family whose time is near. From there its shard keeps the time.
type sweeper struct {
	system *System

	mu       sync.Mutex
	horizon  instant // every family due before this is in memory, or is being brought back
	earliest instant // of the deadlines that sweeps have still to reach
	sweeping bool
	behind   bool // a shard has been gained, and what is before the horizon must be read again
	alarm    alarm

	// Owned by the sweep under way.
	from     string
	failures uint8
}

// wake brings a family into memory. The last of a page asks for the next.
type wake struct {
	left atomic.Int64
	then func()
}

func (w *wake) done() {
	if w.left.Add(-1) == 0 {
		w.then()
	}
}

// takeOver reports whether a later sweep will reach a deadline, and sees that it does.
func (w *sweeper) takeOver(deadline instant) bool {
	if deadline == never {
		return true
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if deadline < w.horizon {
		return false
	}
	w.earliest = min(w.earliest, deadline)
	w.book()
	return true
}

// book sets the alarm for the next sweep. The caller holds w.mu.
func (w *sweeper) book() {
	if !w.sweeping && w.earliest != never && !w.system.stopping.Load() {
		w.alarm.notAfter(w.system.world, w.earliest.add(-lookAhead/2), w.sweep)
	}
}

// startOver has the next sweep come at once, and begin at the first deadline.
func (w *sweeper) startOver() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.behind, w.earliest = true, 0
	w.book()
}

func (w *sweeper) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.alarm.stop()
}

func (w *sweeper) sweep() {
	w.mu.Lock()
	w.alarm.stop()
	if w.sweeping {
		w.mu.Unlock()
		return
	}
	if w.from = wakeKey(w.horizon, ""); w.behind {
		w.from, w.behind = wakePrefix, false
	}
	w.sweeping, w.earliest, w.horizon = true, never, max(w.horizon, w.system.now().add(lookAhead))
	w.mu.Unlock()
	w.readPage()
}

func (w *sweeper) readPage() {
	s := w.system
	if !s.enter() {
		return
	}
	var page []store.Entry
	var err error
	s.world.Offload(StoreRead, steps{func() {
		page, err = s.store.Scan(s.lifetime, w.from, prefixEnd(wakePrefix), scanPage)
	}, func() {
		defer s.leave()
		if err == nil {
			w.failures = 0
			w.wakePage(page)
			return
		}
		s.complain("reading deadlines failed", "error", err)
		w.mu.Lock()
		defer w.mu.Unlock()
		if !s.stopping.Load() {
			w.alarm.stop()
			w.alarm.notAfter(s.world, s.now().add(backOff(&w.failures)), w.readPage)
		}
	}})
}

func (w *sweeper) wakePage(page []store.Entry) {
	m := &wake{then: func() { w.finish(never) }}
	if len(page) == scanPage {
		w.from, m.then = page[scanPage-1].Key+"\x00", w.readPage
	}
	m.left.Store(1)
	defer m.done()
	for _, e := range page {
		r := reader{rest: []byte(e.Key[len(wakePrefix):])}
		if at := r.instant(); at >= w.horizon {
			m.then = func() { w.finish(at) }
			return
		}
		name, key, _ := strings.Cut(string(r.rest), "/")
		if k := w.system.kind(name); k != nil && k.root == k && !k.transient {
			m.left.Add(1)
			w.system.shardOf(key).post(envelope{to: Address{kind: k, key: key}, message: m})
		}
	}
}

func (w *sweeper) finish(next instant) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.alarm.stop() // it may have rung for a page that was read again
	w.sweeping, w.earliest = false, min(w.earliest, next)
	w.book()
}

// wake begins to read a family, and tells the sweep when that has ended, so
// that a million overdue families come back a page at a time.
func (s *shard) wake(to Address, m *wake) {
	if s.stopping {
		return
	}
	if s.foreign {
		m.done()
		return
	}
	f := s.family(to)
	f.used = true
	if f.status != reading || f.woken != nil {
		m.done()
		return
	}
	f.woken = m
}
