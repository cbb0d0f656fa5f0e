package actor

import (
	"bytes"
	"slices"
	"sync/atomic"

	proto "github.com/asynkron/protoactor-go/actor"
)

// The limits that are not configured. docs/architecture.md repeats them.
const (
	maxBacklog  = 1 << 18 // messages not yet handled, shared evenly among the shards
	maxWaiting  = 1024    // messages waiting for one family; postponed by, or held by, one actor
	maxFamily   = 1024    // members
	maxCascade  = 8192    // messages within a family from one cause
	maxExpiries = 256     // timers in one run of a shard
	scanPage    = 512
)

// A shard is the protoactor actor that runs the families whose keys hash to it.
// It owns them outright, so they need no locks, mailboxes or goroutines of
// their own, and an idle one is only its state.
type shard struct {
	system  *System
	pid     *proto.PID
	mailbox mailbox
	batches atomic.Int64

	families  table
	residents residents
	agenda    agenda
	alarm     alarm
	ring      func()
	nextTidy  instant
	changed   []*family // in this run
	storeJobs int
	stopping  bool
	stopped   bool

	// In a cluster, a shard is foreign until it is gained, and from the start of its release.
	number  int
	foreign bool
	release *releaseShard

	// Reused from turn to turn.
	context      Context
	local        []envelope
	cursor       int // the next of local
	outputs      []output
	joint        joint
	quiet        int // turns that left their actors as they were
	encoded      bytes.Buffer
	member, part []byte
	fetched      int // only so that the reads of fetch are kept
	spare        *rare
	random       []byte // not yet used
}

// The runtime's messages to a shard, beside *commit and *loaded.
type (
	alarmRang struct{}
	stopShard struct{}
)

func newShard(system *System, number int) *shard {
	s := &shard{system: system, families: newTable(), nextTidy: never}
	s.number, s.foreign = number, system.cluster != nil
	s.ring = func() { s.post(envelope{message: alarmRang{}}) }
	return s
}

// offer queues a message from outside the shard, if there is room.
func (s *shard) offer(e envelope) {
	switch {
	case s == nil:
		e.to.kind.system.refuse(e.to, e.message, ErrStopped)
	case s.mailbox.backlog.Load() >= s.system.backlogShare:
		s.system.refuse(e.to, e.message, ErrBusy)
	case !s.mailbox.put(e):
		s.system.refuse(e.to, e.message, ErrStopped)
	}
}

// post queues a message whose number is bounded by the work that caused it.
func (s *shard) post(e envelope) { s.mailbox.put(e) }

// Receive implements proto.Actor.
func (s *shard) Receive(ctx proto.Context) {
	switch m := ctx.Message().(type) {
	case *batch:
		for some := range slices.Chunk(*m, lookedAhead) {
			s.fetch(some)
			for i := range some {
				s.receive(&some[i])
			}
		}
		s.commit()
		if s.release != nil {
			s.finishRelease()
		}
		s.batches.Add(1)
		if !s.stopping {
			_, first := firstDue(&s.agenda.Queue)
			s.alarm.notAfter(s.system.world, min(first, s.nextTidy), s.ring)
		} else if !s.stopped && s.storeJobs == 0 && s.mailbox.close() {
			s.stopped = true
			ctx.Stop(ctx.Self())
		}
	case *proto.Stopped:
		s.alarm.stop()
		for s.residents.oldest != nil {
			s.drop(s.residents.oldest, ErrStopped)
		}
		s.system.leave()
	}
}

func (s *shard) receive(e *envelope) {
	switch m := e.message.(type) {
	case *commit:
		s.committed(m)
	case *loaded:
		s.loaded(m)
	case alarmRang:
		if !s.stopping {
			s.expire()
		}
	case stopShard:
		s.stopping = true
	case *wake:
		s.wake(e.to, m)
	case gainShard:
		s.foreign = false
	case *releaseShard:
		s.beginRelease(m)
	default:
		s.deliver(e)
	}
}

// deliver gives a message to its family, now or once that is ready.
func (s *shard) deliver(e *envelope) {
	if e.reply.stale() {
		return
	}
	if e.reply.cell != nil {
		e.to = e.reply.cell.address()
	}
	if s.stopping {
		s.system.refuse(e.to, e.message, ErrStopped)
		return
	}
	if s.lacks(e.to.kind) && e.reply.cell == nil {
		s.system.cluster.Send(s.number, e.to, e.message)
		return
	}
	var f *family
	if e.reply.cell != nil {
		f = e.reply.cell.family
	} else {
		f = s.family(e.to)
	}
	if f.status != ready {
		s.wait(f, *e)
		return
	}
	s.local = append(s.local, *e)
	if stirred := s.handleAll(f); stirred {
		s.rest(f)
	}
}

// family returns the family of an actor, and begins to read it if it is not in memory.
func (s *shard) family(of Address) *family {
	root := of.kind.root
	if f := s.families.find(root, of.key); f != nil {
		return f
	}
	s.makeRoom()
	f := newFamily(s, root, of.key)
	s.families.add(f)
	s.residents.add(f)
	if !root.transient {
		s.load(f)
	}
	return f
}

func (s *shard) wait(f *family, e envelope) {
	if len(f.waiting) >= maxWaiting && e.reply.cell == nil {
		s.system.refuse(e.to, e.message, ErrBusy)
		return
	}
	f.waiting = append(f.waiting, e)
	s.mailbox.backlog.Add(1)
}

func (s *shard) takeWaiting(f *family) []envelope {
	waiting := f.waiting
	f.waiting = nil
	s.mailbox.backlog.Add(-int64(len(waiting)))
	return waiting
}

// resume handles s.local and then what waited for a family that is ready again.
func (s *shard) resume(f *family) {
	f.status = ready
	// Until the last, f.waiting keeps the family from being dropped as empty.
	for _, e := range f.waiting {
		s.transact(f)
		s.local = append(s.local, e)
	}
	s.takeWaiting(f)
	s.transact(f)
}

// rest books a family's next timer, or drops the family if nothing is left of it.
func (s *shard) rest(f *family) {
	f.prune()
	if f.unstored == nil && len(f.waiting) == 0 && (len(f.cells) == 0 || s.mayLeave(f)) {
		s.drop(f, ErrStopped)
		return
	}
	_, at, _ := f.next()
	s.agenda.set(f, at)
}

// drop takes a family out of memory, refusing whatever waits for it.
func (s *shard) drop(f *family, why error) {
	f.forget(why)
	for _, e := range s.takeWaiting(f) {
		s.system.refuse(e.to, e.message, why)
	}
	s.agenda.set(f, never)
	s.residents.remove(f)
	s.families.remove(f)
}

// begin and end count a read or write of the store.
func (s *shard) begin() { s.storeJobs++; s.mailbox.backlog.Add(1) }
func (s *shard) end()   { s.storeJobs--; s.mailbox.backlog.Add(-1) }
