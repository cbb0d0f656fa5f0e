package actor

import (
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor/store"
)

// lookAhead is how long before its deadline a family may be brought back into memory.
// Each sweep covers this much time, so that sweeps are infrequent.
const lookAhead = time.Minute

// The sweeper serves the deadlines of families that are not in memory. It reads the
// store's index of deadlines in order, and has each family loaded shortly before its
// time. From then on the family's shard runs the deadline like any timer.
type sweeper struct {
	system *System

	mu       sync.Mutex
	horizon  instant // every family due before this is in memory, or is being brought back
	earliest instant // the first deadline that no sweep has reached
	sweeping bool
	rescan   bool // a shard has been gained, so the next sweep starts at the first deadline
	alarm    alarm

	// These belong to the sweep under way.
	from     string
	failures uint8
}

// A wake is the message that has a shard load a family. All the families of one page
// of the index share one, and the last of them to be loaded calls then.
type wake struct {
	left atomic.Int64
	then func()
}

func (w *wake) done() {
	if w.left.Add(-1) == 0 {
		w.then()
	}
}

// acceptDeadline arranges for a later sweep to bring back a family that is about to
// leave memory. It returns false if the sweeps have already passed the deadline, in
// which case the family must stay.
func (w *sweeper) acceptDeadline(deadline instant) bool {
	if deadline == never {
		return true
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if deadline < w.horizon {
		return false
	}
	w.earliest = min(w.earliest, deadline)
	w.setAlarm()
	return true
}

// setAlarm sets the alarm for the next sweep. The caller holds w.mu.
func (w *sweeper) setAlarm() {
	if !w.sweeping && w.earliest != never && !w.system.stopping.Load() {
		w.alarm.notAfter(w.system.world, w.earliest.add(-lookAhead/2), w.sweep)
	}
}

// startOver has the next sweep come at once, and begin at the first deadline.
func (w *sweeper) startOver() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.rescan, w.earliest = true, 0
	w.setAlarm()
}

func (w *sweeper) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.alarm.stop()
}

// sweep moves the horizon forward, and begins to wake the families that are due before
// it.
func (w *sweeper) sweep() {
	w.mu.Lock()
	w.alarm.stop()
	if w.sweeping {
		w.mu.Unlock()
		return
	}
	w.from = wakeKey(w.horizon, "")
	if w.rescan {
		w.from, w.rescan = wakePrefix, false
	}
	w.sweeping, w.earliest, w.horizon = true, never, max(w.horizon, w.system.now().add(lookAhead))
	w.mu.Unlock()
	w.readPage()
}

func (w *sweeper) readPage() {
	s := w.system
	if !s.beginActivity() {
		return
	}
	var page []store.Entry
	var err error
	s.world.Offload(StoreRead, funcJob{func() {
		page, err = s.store.Scan(s.storeCtx, w.from, prefixEnd(wakePrefix), scanPage)
	}, func() {
		defer s.endActivity()
		if err == nil {
			w.failures = 0
			w.wakePage(page)
			return
		}
		s.logThrottled("reading deadlines failed", "error", err)
		w.mu.Lock()
		defer w.mu.Unlock()
		if !s.stopping.Load() {
			w.alarm.stop()
			w.alarm.notAfter(s.world, s.now().add(backOff(&w.failures)), w.readPage)
		}
	}})
}

// wakePage wakes the families of one page of the index. When all are in memory, the
// sweep reads the next page or finishes.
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
	w.setAlarm()
}

// onWake begins to read a family, and tells the sweep when that has ended. The sweep
// waits for this, so that a million overdue families come back a page at a time.
func (s *shard) onWake(to Address, m *wake) {
	if s.stopping {
		return
	}
	if s.remote {
		m.done()
		return
	}
	f := s.findOrLoad(to)
	f.used = true
	if f.status != reading || f.woken != nil {
		m.done()
		return
	}
	f.woken = m
}
