package actor

import (
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor/due"
)

// A Timer names one of an actor's timers or deadlines. Setting it again
// replaces it. If it expires in a behaviour with no [OnTimer] for it, nothing
// happens.
type Timer string

type timer struct {
	name   Timer
	at     instant
	stored bool
}

// SetTimer sets a timer that is not stored: it costs no write, keeps the actor
// in memory, and is lost in a restart.
func (c *Context) SetTimer(name Timer, after time.Duration) {
	c.set(timer{name: name, at: instantOf(c.Now().Add(after))})
}

// SetDeadline sets a timer that is stored with the state. It outlives a
// restart, and brings the actor back into memory.
func (c *Context) SetDeadline(name Timer, at time.Time) {
	c.set(timer{name: name, at: instantOf(at), stored: true})
}

func (c *Context) set(t timer) {
	c.stirred = true
	if i := c.cell.timer(t.name); i >= 0 {
		c.cell.timers[i] = t
		return
	}
	c.cell.timers = append(c.cell.timers, t)
}

// Cancel clears a timer or deadline, if it is set.
func (c *Context) Cancel(name Timer) {
	if i := c.cell.timer(name); i >= 0 {
		c.stirred = true
		c.cell.timers = slices.Delete(c.cell.timers, i, i+1)
	}
}

// Expiry returns when a timer or deadline will expire, if it is set.
func (c *Context) Expiry(name Timer) (time.Time, bool) {
	i := c.cell.timer(name)
	if i < 0 {
		return time.Time{}, false
	}
	return c.cell.timers[i].at.time(), true
}

func (c *cell) timer(name Timer) int {
	return slices.IndexFunc(c.timers, func(t timer) bool { return t.name == name })
}

func (c *cell) due(name Timer, now instant) bool {
	i := c.timer(name)
	return i >= 0 && c.timers[i].at <= now
}

// next returns the member of the family that is first to need a turn, when,
// and for which timer. For one that is waiting to restart, the timer is empty.
func (f *family) next() (first *cell, at instant, name Timer) {
	at = never
	for _, c := range f.cells {
		if c.restarting() {
			if c.rare.restartAt < at {
				first, at, name = c, c.rare.restartAt, ""
			}
			continue
		}
		for _, t := range c.timers {
			if t.at < at {
				first, at, name = c, t.at, t.name
			}
		}
	}
	return first, at, name
}

// agenda orders a shard's families by their next timer, so that a shard needs
// one alarm however many actors it has.
type agenda struct{ due.Queue[*family] }

// set books, moves or, with never, cancels a family's appointment.
func (a *agenda) set(f *family, at instant) {
	if at == never {
		a.Cancel(&f.slot)
	} else {
		a.Book(f, &f.slot, int64(at))
	}
}

// firstDue returns the item of a queue that is due first, and when; or never.
func firstDue[T any](q *due.Queue[T]) (item T, _ instant) {
	if q.Len() == 0 {
		return item, never
	}
	item, at := q.First()
	return item, instant(at)
}

// alarm is one alarm of a clock, which only ever moves earlier. One that rings
// with nothing due is harmless, and cheaper than moving it at every change.
type alarm struct {
	at  instant
	set Alarm
}

func (a *alarm) notAfter(clock Clock, at instant, ring func()) {
	if at == never || (a.set != nil && a.at <= at) {
		return
	}
	a.stop()
	a.at, a.set = at, clock.At(at.time(), ring)
}

func (a *alarm) stop() {
	if a.set != nil {
		a.set.Stop()
		a.set = nil
	}
}

// expire gives a turn to every actor whose time has come.
func (s *shard) expire() {
	s.alarm.stop()
	now := s.system.now()
	// A bounded number: a timer that keeps setting itself must not starve the mailbox.
	for range min(s.agenda.Len(), maxExpiries) {
		f, at := firstDue(&s.agenda.Queue)
		if at > now {
			break
		}
		if s.lacks(f.root) { // its next owner will keep the time
			s.agenda.set(f, never)
			continue
		}
		if f.status == unread {
			s.load(f)
			continue
		}
		c, _, name := f.next()
		if c.restarting() {
			s.restart(c)
		} else {
			s.local = append(s.local, envelope{to: c.address(), message: name, expiry: true})
		}
		s.transact(f)
	}
	if now >= s.nextTidy {
		s.tidy(now)
	}
}
