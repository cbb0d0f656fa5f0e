package transport

import (
	"context"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/brief"
	"github.com/troupe-nf/troupe/transport/internal/overload"
)

// Handle implements diameter.Mux. The handler may block: it runs as an effect,
// until Config.Timeout after its request came. Handle panics if the command has
// a handler already.
func (n *Node) Handle(cmd *diameter.Command, handler diameter.Handler) {
	n.register(newService(cmd, func(in *Incoming[diameter.Request]) {
		n.jobs.advance(0, 0, &job{exchange: &in.exchange, handler: handler})
	}))
}

const (
	// maxStarting is how many handlers may be waiting for a processor.
	maxStarting = 16
	// stint is how long handlers are started for without a rest.
	stint = 5 * time.Millisecond
)

// jobs starts plain handlers, highest priority first. Up to Limits.Handlers may
// be running or blocked, but each start waits for earlier ones to have got going.
// So when processors are short the queue forms here, in order of priority, and
// not in Go's scheduler, where it would also hold up the links' readers and writers.
type jobs struct {
	node *Node

	mu      brief.Mutex
	queues  [overload.Priorities]queue
	waiting int
	// Of the jobs started and not finished, starting have yet to get going.
	running, starting int

	resting atomic.Int32
	restAt  atomic.Int64
}

type queue struct{ first, last *job }

type job struct {
	exchange *exchange
	handler  diameter.Handler
	next     *job
	going    atomic.Bool
}

// advance notes the jobs that have got going, finished or come, and starts what there is room for.
func (js *jobs) advance(going, finished int, come *job) {
	batch := make([]*job, 0, maxStarting)
	js.mu.Lock()
	js.starting, js.running = js.starting-going, js.running-finished
	if come != nil {
		js.put(come)
	}
	// Several at a time: goroutines that each start the next share one time
	// slice, and Go's scheduler would seldom look at the network.
	if js.starting <= maxStarting/2 && js.resting.Load() == 0 {
		for js.waiting > 0 && js.starting < maxStarting && js.running < js.node.config.Limits.Handlers {
			batch = append(batch, js.take())
		}
	}
	js.mu.Unlock()
	for _, j := range batch {
		js.start(j)
	}
}

func (js *jobs) start(j *job) {
	n, x := js.node, j.exchange
	now := n.now()
	done := func(ans diameter.Answer, err error) {
		x.respond(ans, err)
		js.rest(now)
		if j.going.Swap(true) {
			js.advance(0, 1, nil)
		} else {
			js.advance(1, 1, nil)
		}
	}
	left := x.began + n.config.Timeout - now
	if left < n.config.Timeout/10 { // its sender is about to give up
		done(nil, actor.ErrBusy)
		return
	}
	actor.Go(n.system, left, func(ctx context.Context) (diameter.Answer, error) {
		if !j.going.Swap(true) {
			js.advance(1, 0, nil)
		}
		return j.handler(ctx, x.request)
	}, done)
}

// rest starts nothing while the other goroutines have a turn, if it is time to.
// Effects' goroutines stay runnable for as long as they find work, and more keep
// joining them, so an unbroken supply would crowd out the readers.
func (js *jobs) rest(now time.Duration) {
	if int64(now) < js.restAt.Load() {
		return
	}
	js.restAt.Store(math.MaxInt64)
	js.resting.Add(1)
	runtime.Gosched()
	js.resting.Add(-1)
	js.restAt.Store(int64(js.node.now() + stint))
}

func (js *jobs) put(j *job) {
	q := &js.queues[overload.PriorityOf(j.exchange.request.Common().DRMP)]
	if q.first == nil {
		q.first = j
	} else {
		q.last.next = j
	}
	q.last = j
	js.waiting++
}

// take counts the first of the most urgent jobs as started, and returns it.
func (js *jobs) take() *job {
	q := &js.queues[slices.IndexFunc(js.queues[:], func(q queue) bool { return q.first != nil })]
	j := q.first
	if q.first, j.next = j.next, nil; q.first == nil {
		q.last = nil
	}
	js.waiting, js.starting, js.running = js.waiting-1, js.starting+1, js.running+1
	return j
}

// lag returns the longest that a job has been waiting.
func (js *jobs) lag(now time.Duration) (longest time.Duration) {
	js.mu.Lock()
	defer js.mu.Unlock()
	for _, q := range js.queues {
		if q.first != nil {
			longest = max(longest, now-q.first.exchange.began)
		}
	}
	return longest
}
