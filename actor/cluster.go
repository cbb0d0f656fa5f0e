package actor

import (
	"context"
	"reflect"
	"slices"

	"github.com/troupe-nf/troupe/actor/internal/shards"
	"github.com/troupe-nf/troupe/actor/store"
)

// A Cluster shares the shards of a [System] with systems in other processes.
// Transient actors are never shared. Package cluster has the one implementation,
// and the interface may gain methods.
type Cluster interface {
	// Attach is called as the system starts.
	Attach(shards.Driver[Address, Message])
	// Send takes a message for a shard that the system does not hold. It must not block.
	Send(shard int, to Address, m Message)
	// Write stores what the shards have changed, and sets Err in each batch that
	// may not have been kept. It must succeed only for a shard that no other
	// system has held since this one gained it, even if there are no changes.
	Write(ctx context.Context, batches []store.Batch)
}

// driver implements shards.Driver.
type driver struct{ system *System }

// The cluster's messages to a shard.
type (
	gainShard    struct{}
	releaseShard struct {
		patient bool
		done    func()
		busy    []*family
	}
)

func (s driver) Gain(numbers ...int) {
	for _, i := range numbers {
		s.system.shards[i].post(envelope{message: gainShard{}})
	}
	s.system.sweeper.startOver()
}

func (s driver) Release(shard int, patient bool, done func()) {
	if !s.system.shards[shard].mailbox.put(envelope{message: &releaseShard{patient: patient, done: done}}) {
		done()
	}
}

func (s driver) Hurry(shard int) { s.system.shards[shard].post(envelope{message: &releaseShard{}}) }

func (s driver) Address(kind, key, id string) (Address, bool) {
	k := s.system.kind(kind)
	return Address{k, key, id}, k != nil && !k.transient
}

func (s driver) Messages() (types []reflect.Type) {
	for _, k := range s.system.kinds {
		for _, b := range k.behaviours {
			for _, h := range b.handlers {
				if !k.transient && h.takes != nil && !slices.Contains(types, h.takes) {
					types = append(types, h.takes)
				}
			}
		}
	}
	return types
}

func (s driver) Refuse(to Address, m Message, why error) { s.system.refuse(to, m, why) }

func (driver) Question(m Message, answered func()) (query, answer any, err *error) {
	if asked, ok := m.(interface {
		open(func()) (any, any, *error)
	}); ok {
		return asked.open(answered)
	}
	return nil, nil, nil
}

func (a *Asked[Q, A]) open(answered func()) (query, answer any, err *error) {
	if answered != nil {
		a.done = func(A, error) { answered() }
	}
	return &a.Query, &a.result.Value, &a.result.Err
}

// lacks reports whether the families of a kind are, or are about to be, another system's.
func (s *shard) lacks(k *kind) bool { return s.foreign && !k.transient }

func (s *shard) beginRelease(r *releaseShard) {
	if r.done == nil {
		if s.release != nil {
			s.release.busy = nil
		}
		return
	}
	s.foreign, s.release = true, r
	// With no more messages and no timers, a family that is quiet stays so.
	for f := s.residents.oldest; f != nil && r.patient; f = f.newer {
		if !f.quiet() {
			r.busy = append(r.busy, f)
		}
	}
}

// quiet reports whether no one would miss a durable family's memory, but for what waits for it.
func (f *family) quiet() bool {
	engaged := func(c *cell) bool { return c.awaited > 0 || c.rare != nil && len(c.rare.held) > 0 }
	return f.root.transient || f.status != reading && f.status != writing && !slices.ContainsFunc(f.cells, engaged)
}

// finishRelease drops the durable families, if the time has come. Messages that
// they have yet to handle go to the next owner.
func (s *shard) finishRelease() {
	r := s.release
	if r.busy = slices.DeleteFunc(r.busy, (*family).quiet); s.storeJobs > 0 || len(r.busy) > 0 && !s.stopping {
		return
	}
	var unhandled []envelope
	for f, next := s.residents.oldest, (*family)(nil); f != nil; f = next {
		if next = f.newer; f.root.transient {
			continue
		}
		for _, c := range f.cells {
			if c.rare != nil {
				unhandled, c.rare.postponed = append(unhandled, c.rare.postponed...), nil
			}
		}
		unhandled = append(unhandled, s.takeWaiting(f)...)
		s.drop(f, ErrStopped)
	}
	for _, e := range unhandled {
		if e.reply.cell == nil {
			s.system.cluster.Send(s.number, e.to, e.message)
		}
	}
	s.release = nil
	r.done()
}

// writeFenced is the group commit of a cluster's member, in which each shard has its own outcome.
func (w *writer) writeFenced() {
	batches := make([]store.Batch, len(w.batch))
	for i, c := range w.batch {
		batches[i] = store.Batch{Shard: c.shard.number, Changes: c.changes}
	}
	if slices.ContainsFunc(batches, func(b store.Batch) bool { return len(b.Changes) > 0 }) {
		w.system.writes.Add(1)
	}
	w.system.cluster.Write(w.system.lifetime, batches)
	var failed error
	for i, c := range w.batch {
		if c.err = batches[i].Err; c.err != nil {
			failed = c.err
		}
	}
	if failed != nil {
		w.failed(failed)
	}
}
