package bulk

import (
	"errors"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// A journal is the one import that is under way.
type journal struct {
	Chunks    int    `cbor:"1,keyasint,omitzero"`
	Done      int    `cbor:"2,keyasint,omitzero"`
	Committed bool   `cbor:"3,keyasint,omitzero"`
	Ticket    ticket `cbor:"4,keyasint,omitzero"`

	watchers []*actor.Asked[watch, int]
}

// A ticket tells an import and its chunks from any other: it is the time at which it began.
// In a cluster an import can be thrown away, and the next begun, while its caller is still at work.
type ticket int64

const (
	empty      actor.Behaviour = "empty"
	staging    actor.Behaviour = "staging"
	draining   actor.Behaviour = "draining"
	backingOff actor.Behaviour = "backingOff"

	retry actor.Timer = "retry"
	// An import that is not committed in this time has lost its caller.
	stagingTime = time.Hour
)

type (
	done  struct{}
	begin struct {
		actor.Returns[ticket]
		chunks int
	}
	// commit is answered with false if the import has been thrown away.
	commit struct {
		actor.Returns[bool]
		ticket ticket
	}
	abort struct{ ticket ticket }
	// underWay is answered with the ticket of the import that is, or zero.
	underWay struct{ actor.Returns[ticket] }
	// watch is answered after the next step, with the number of chunks left.
	watch struct{ actor.Returns[int] }
)

var errBusy = errors.New("another import is under way")

func (im *Importer[R]) defineJournal(name string) {
	k := actor.Define[journal](im.system, name)
	im.journal = k.At("journal")
	k.When(empty,
		actor.OnQuery(func(*actor.Context, *journal, watch) (int, error) { return 0, nil }),
		actor.OnQuery(func(c *actor.Context, j *journal, q begin) (ticket, error) {
			j.Chunks, j.Ticket = q.chunks, ticket(c.Now().UnixNano())
			c.SetDeadline(retry, c.Now().Add(stagingTime))
			c.Become(staging)
			return j.Ticket, nil
		}))
	k.When(staging,
		actor.OnQuery(func(c *actor.Context, j *journal, q commit) (bool, error) {
			if j.Committed = q.ticket == j.Ticket; j.Committed {
				im.step(c, j)
			}
			return j.Committed, nil
		}),
		actor.On(func(c *actor.Context, j *journal, m abort) {
			if m.ticket == j.Ticket {
				im.step(c, j)
			}
		}),
		actor.OnTimer(retry, im.step), actor.OnResumed(im.step))
	k.When(draining,
		actor.OnResult(im.stepped), actor.OnResumed(im.step))
	k.When(backingOff,
		actor.OnTimer(retry, im.step))
	k.Always(
		actor.OnQuery(func(_ *actor.Context, j *journal, _ underWay) (ticket, error) { return j.Ticket, nil }),
		actor.OnQuery(func(*actor.Context, *journal, begin) (ticket, error) { return 0, errBusy }),
		actor.OnQuery(func(_ *actor.Context, j *journal, q commit) (bool, error) {
			return j.Committed && q.ticket == j.Ticket, nil
		}),
		actor.On(func(_ *actor.Context, j *journal, w *actor.Asked[watch, int]) { j.watchers = append(j.watchers, w) }))
}

func (im *Importer[R]) step(c *actor.Context, j *journal) {
	c.Cancel(retry)
	actor.Ask(c, im.chunk(j.Ticket, j.Done), drain{apply: j.Committed, large: j.Chunks > smallChunks})
	c.Become(draining)
}

func (im *Importer[R]) stepped(c *actor.Context, j *journal, _ done, err error) {
	if err == nil {
		j.Done++
	}
	for _, w := range j.watchers {
		w.Answer(c, max(j.Chunks-j.Done, 0), err)
	}
	switch j.watchers = nil; {
	case err != nil:
		c.SetDeadline(retry, c.Now().Add(time.Second))
		c.Become(backingOff)
	case j.Done >= j.Chunks:
		c.Stop()
	default:
		im.step(c, j)
	}
}

// A chunk is some rows of the import.
type chunk[R any] struct {
	Rows   []R    `cbor:"1,keyasint,omitempty"`
	Ticket ticket `cbor:"2,keyasint,omitzero"`
}

type (
	fill[R any] struct {
		actor.Returns[done]
		ticket ticket
		rows   []R
		large  bool
	}
	// drain ends a chunk, with or without applying it.
	drain struct {
		actor.Returns[done]
		apply, large bool
	}
	applied struct {
		asked *actor.Asked[drain, done]
		err   error
	}
)

func (im *Importer[R]) defineChunk(name string) {
	im.chunks = actor.Define[chunk[R]](im.system, name)
	im.chunks.Always(
		actor.OnQuery(func(c *actor.Context, ch *chunk[R], q fill[R]) (done, error) {
			ch.Rows, ch.Ticket = q.rows, q.ticket
			c.SetDeadline(retry, c.Now().Add(stagingTime))
			if q.large {
				c.Dismiss()
			}
			return done{}, nil
		}),
		// A journal that throws an import away may pass a chunk before it is filled.
		actor.OnTimer(retry, func(c *actor.Context, _ *chunk[R]) {
			c.SetDeadline(retry, c.Now().Add(stagingTime))
			actor.Ask(c, im.journal, underWay{})
		}),
		actor.OnResult(func(c *actor.Context, ch *chunk[R], current ticket, err error) {
			if err == nil && current != ch.Ticket {
				c.Stop()
			}
		}),
		actor.On(im.drain),
		actor.On(func(c *actor.Context, _ *chunk[R], m applied) {
			if m.asked.Answer(c, done{}, m.err); m.err == nil {
				c.Stop()
			}
		}))
}

func (im *Importer[R]) drain(c *actor.Context, ch *chunk[R], asked *actor.Asked[drain, done]) {
	rows := ch.Rows
	if !asked.Query.apply || len(rows) == 0 {
		asked.Answer(c, done{}, nil)
		c.Stop()
		return
	}
	c.Unchanged()
	c.Await(func(reply actor.Reply) {
		var mu sync.Mutex
		left, result := len(rows), applied{asked: asked}
		stored := func(err error) {
			mu.Lock()
			defer mu.Unlock()
			if err != nil {
				result.err = err
			}
			if left--; left == 0 {
				reply.Deliver(result)
			}
		}
		for _, row := range rows {
			im.apply(row, asked.Query.large, stored)
		}
	})
}
