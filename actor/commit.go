package actor

import (
	"errors"
	"fmt"
	"sync"

	"github.com/troupe-nf/troupe/actor/store"
)

// A commit is the families that one run of a shard changed. It comes back to
// the shard as a message, with the outcome.
type commit struct {
	shard    *shard
	families []*family
	changes  []store.Change
	err      error
}

// commit hands the changed families to the writer. They take no more turns
// until it has finished.
func (s *shard) commit() {
	if len(s.changed) == 0 {
		return
	}
	c := &commit{shard: s, families: s.changed, changes: make([]store.Change, 0, len(s.changed))}
	s.changed = nil
	for _, f := range c.families {
		f.status = writing
		s.agenda.set(f, never)
		if !f.unstored.readOnly {
			c.changes = f.appendChanges(c.changes)
		}
	}
	s.begin()
	s.system.writer.add(c)
}

func (f *family) appendChanges(changes []store.Change) []store.Change {
	key, wakeAt := f.root.familyKey(f.key), f.mustWakeAt()
	record := f.record(wakeAt)
	changes = append(changes, store.Change{Key: key, Value: record, Delete: record == nil})
	if wakeAt != f.wakeAt {
		name := key[len(familyPrefix):]
		if f.wakeAt != never {
			changes = append(changes, store.Change{Key: wakeKey(f.wakeAt, name), Delete: true})
		}
		if wakeAt != never {
			changes = append(changes, store.Change{Key: wakeKey(wakeAt, name)})
		}
		f.wakeAt = wakeAt
	}
	return append(changes, f.unstored.indexes...)
}

// mustWakeAt returns when the family must be in memory with no message to bring it there.
func (f *family) mustWakeAt() instant {
	at := never
	for _, c := range f.cells {
		if c.saved != nil && c.current().resumes {
			return 0
		}
		for _, t := range c.timers {
			if t.stored {
				at = min(at, t.at)
			}
		}
	}
	return at
}

// committed lets out what the families said, or restarts them.
func (s *shard) committed(c *commit) {
	s.end()
	for _, f := range c.families {
		outputs := f.unstored.outputs
		f.unstored = nil
		if c.err == nil {
			f.failures = 0
			s.system.emit(outputs)
			s.resume(f)
			continue
		}
		// Only the store knows whether the write was kept.
		s.system.retract(outputs, c.err)
		s.retry(f, c.err)
	}
}

// load reads a family that is not in memory.
func (s *shard) load(f *family) {
	f.status = reading
	s.agenda.set(f, never)
	s.begin()
	s.system.world.Offload(StoreRead, &loaded{family: f})
}

// loaded is the Job that reads a family, and then the message that says how that went.
type loaded struct {
	family *family
	record []byte
	err    error
}

func (l *loaded) Run() {
	f, system := l.family, l.family.shard.system
	l.record, l.err = system.store.Get(system.lifetime, f.root.familyKey(f.key))
}

func (l *loaded) Done() { l.family.shard.post(envelope{message: l}) }

func (s *shard) loaded(l *loaded) {
	s.end()
	f := l.family
	if f.woken != nil {
		defer f.woken.done()
		f.woken, f.wakeAt = nil, 0
	}
	if l.err != nil && !errors.Is(l.err, store.ErrNotFound) {
		s.system.complain("reading state failed", "error", l.err)
		s.retry(f, fmt.Errorf("%w: %w", ErrStore, l.err))
		return
	}
	err := errDamaged // if decoding panics
	s.system.guard(func() { err = f.restore(l.record) })
	if err != nil {
		// The record stays as it is, for a program or a person that can read it.
		s.system.complain("stored state cannot be decoded", "actor", f.root.name+"/"+f.key, "error", err)
		s.drop(f, fmt.Errorf("%w: %w", ErrStore, err))
		return
	}
	for _, c := range f.cells {
		s.local = append(s.local, c.catchUp(s.system.now())...)
	}
	s.resume(f)
}

// retry forgets a family that the store failed, and reads it again after a
// back-off. Requests are not kept waiting for that.
func (s *shard) retry(f *family, why error) {
	f.forget(why)
	waiting := s.takeWaiting(f)
	for _, e := range waiting {
		if r, ok := e.message.(Request); ok {
			s.system.settle(r, why)
		} else {
			s.wait(f, e)
		}
	}
	// One that may have a deadline must come back by itself.
	if f.status == reading && len(f.waiting) == 0 && f.wakeAt == never && f.failures == 0 {
		s.drop(f, why)
		return
	}
	f.status = unread
	s.agenda.set(f, s.system.now().add(backOff(&f.failures)))
}

// writer is the group commit: while one write is under way, all the shards'
// commits gather for the next.
type writer struct {
	system *System

	mu      sync.Mutex
	queue   []*commit
	writing bool

	// Owned by the write under way.
	batch   []*commit
	changes []store.Change
}

func (w *writer) add(c *commit) {
	w.mu.Lock()
	w.queue = append(w.queue, c)
	idle := !w.writing
	w.writing = true
	w.mu.Unlock()
	if idle {
		w.system.world.Offload(StoreWrite, w)
	}
}

// Run implements Job.
func (w *writer) Run() {
	w.mu.Lock()
	w.batch, w.queue = w.queue, w.batch[:0]
	w.mu.Unlock()
	if w.system.cluster != nil {
		w.writeFenced()
		return
	}
	for _, c := range w.batch {
		w.changes = append(w.changes, c.changes...)
	}
	w.system.writes.Add(1)
	if err := w.system.store.Write(w.system.lifetime, w.changes); err != nil {
		w.failed(err)
		err = fmt.Errorf("%w: %w", ErrStore, err)
		for _, c := range w.batch {
			c.err = err
		}
	}
	clear(w.changes)
	w.changes = w.changes[:0]
}

func (w *writer) failed(err error) {
	w.system.failedWrites.Add(1)
	w.system.complain("writing state failed", "error", err)
}

// Done implements Job.
func (w *writer) Done() {
	for _, c := range w.batch {
		c.shard.post(envelope{message: c})
	}
	clear(w.batch)
	w.mu.Lock()
	more := len(w.queue) > 0
	w.writing = more
	w.mu.Unlock()
	if more {
		w.system.world.Offload(StoreWrite, w)
	}
}
