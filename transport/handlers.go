package transport

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/overload"
)

// Handle implements diameter.Mux. The handler may block: it runs as an effect,
// until Config.Timeout after its request came. Handle panics if the command has
// a handler already.
func (n *Node) Handle(cmd *diameter.Command, handler diameter.Handler) {
	n.register(newService(cmd, func(in *Incoming[diameter.Request]) {
		n.counts.handlers.Add(1)
		n.jobs.add(&job{exchange: &in.exchange, handler: handler})
	}))
}

// maxStarting is how many handlers may be waiting for a processor.
const maxStarting = 16

// jobs starts plain handlers, highest priority first. Any number may be running
// or blocked, but each start waits for an earlier one to have got going. So when
// processors are short the queue forms here, in order of priority, and not in
// Go's scheduler, where it would also hold up the links' readers and writers.
type jobs struct {
	mu                sync.Mutex
	queues            [overload.Priorities]queue
	waiting, starting int
}

type queue struct{ first, last *job }

type job struct {
	exchange *exchange
	handler  diameter.Handler
	next     *job
	going    atomic.Bool
}

func (js *jobs) add(j *job) {
	js.mu.Lock()
	if js.waiting == 0 && js.starting < maxStarting {
		js.starting++
		js.mu.Unlock()
		js.start(j)
		return
	}
	q := &js.queues[overload.PriorityOf(j.exchange.request.Common().DRMP)]
	if q.first == nil {
		q.first = j
	} else {
		q.last.next = j
	}
	q.last = j
	js.waiting++
	js.mu.Unlock()
}

func (js *jobs) start(j *job) {
	x := j.exchange
	n := x.from.node
	done := func(ans diameter.Answer, err error) {
		x.respond(ans, err)
		n.counts.handlers.Add(-1)
		js.makeWay(j)
	}
	left := x.began + n.config.Timeout - n.now()
	if left < n.config.Timeout/10 { // its sender is about to give up
		done(nil, actor.ErrBusy)
		return
	}
	actor.Go(n.system, left, func(ctx context.Context) (diameter.Answer, error) {
		js.makeWay(j)
		return j.handler(ctx, x.request)
	}, done)
}

// makeWay gives up the place of a job that is going, or never will be. Places
// are refilled several at a time: goroutines that each start the next share one
// time slice, and Go's scheduler would seldom look at the network.
func (js *jobs) makeWay(j *job) {
	if j.going.Swap(true) {
		return
	}
	batch := make([]*job, 0, maxStarting)
	js.mu.Lock()
	if js.starting--; js.starting <= maxStarting/2 {
		for ; js.waiting > 0 && js.starting < maxStarting; js.starting++ {
			batch = append(batch, js.take())
		}
	}
	js.mu.Unlock()
	for _, next := range batch {
		js.start(next)
	}
}

// take removes the first of the most urgent jobs that wait.
func (js *jobs) take() *job {
	q := &js.queues[slices.IndexFunc(js.queues[:], func(q queue) bool { return q.first != nil })]
	j := q.first
	if q.first, j.next = j.next, nil; q.first == nil {
		q.last = nil
	}
	js.waiting--
	return j
}
