package transport

import (
	"context"
	"runtime"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/brief"
	"github.com/troupe-nf/troupe/transport/internal/overload"
)

// Handle implements diameter.Mux. The handler may block, and its context ends
// when it returns, or Config.Timeout after its request came. It may give one answer
// to many requests: the node only reads it. Handle panics if the command has a handler already.
func (n *Node) Handle(cmd *diameter.Command, handler diameter.Handler) {
	n.register(&service{command: cmd, newExchange: func() *exchange {
		j := &job{handler: handler}
		j.server = j
		return &j.exchange
	}})
}

// A job is a request for a plain handler.
type job struct {
	exchange
	handler diameter.Handler
	next    *job
	context handlerContext
}

func (j *job) serve() { j.from.node.jobs.add(j) }

func (j *job) deadline() time.Duration { return j.began + j.from.node.config.Timeout }

// stint is how long a worker goes on before the links' readers and writers have a turn.
const stint = 5 * time.Millisecond

// jobs runs plain handlers, highest priority first. A worker is an effect that
// takes one job after another. While jobs wait, one more worker is on its way, in
// case the others block. So there are as many as are blocked and a few more, and
// when processors are short the queue forms here, and not in Go's scheduler.
type jobs struct {
	node *Node

	mu      brief.Mutex
	waiting int
	coming  bool
	queues  [overload.Priorities]queue
	workers []*worker
	alarm   alarm
}

type queue struct{ first, last *job }

type worker struct {
	job   *job // nil once it has timed out
	until time.Duration
	slot  int
}

func (js *jobs) init(n *Node) { js.node, js.alarm = n, alarm{node: n, ring: js.expire} }

func (js *jobs) stop() {
	js.mu.Lock()
	defer js.mu.Unlock()
	js.alarm.stop()
}

func (js *jobs) add(j *job) {
	q := &js.queues[overload.PriorityOf(j.request.Common().DRMP)]
	js.mu.Lock()
	if q.first == nil {
		q.first = j
	} else {
		q.last.next = j
	}
	q.last = j
	js.waiting++
	js.alarm.notAfter(j.deadline())
	js.unlockAndSummon()
}

func (js *jobs) unlockAndSummon() {
	needed := js.waiting > 0 && !js.coming && len(js.workers) < js.node.config.Limits.Handlers
	js.coming = js.coming || needed
	js.mu.Unlock()
	if needed {
		js.summon()
	}
}

func (js *jobs) summon() {
	actor.Go(js.node.system, forever, js.work, func(worked bool, err error) {
		if !worked {
			js.giveUp(err)
		}
	})
}

// giveUp refuses what waits for a worker that cannot be had, unless others will get to it.
func (js *jobs) giveUp(why error) {
	var refused []*job
	js.mu.Lock()
	for js.coming = false; js.waiting > 0 && len(js.workers) == 0; {
		refused = append(refused, js.take())
	}
	js.mu.Unlock()
	for _, j := range refused {
		j.respond(nil, why)
	}
}

func (js *jobs) work(ctx context.Context) (worked bool, _ error) {
	now := js.node.now()
	if js.lag(now) > stint {
		// Go runs a goroutine that has just been woken ahead of those that the network
		// has, so one worker after another would starve the links.
		runtime.Gosched()
		now = js.node.now()
	}
	w := &worker{until: now + stint}
	js.mu.Lock()
	w.slot, js.workers, js.coming = len(js.workers), append(js.workers, w), false
	for js.waiting > 0 && (now < w.until || !js.coming) {
		j := js.take()
		w.job, j.context.job, j.context.Context = j, j, ctx
		js.unlockAndSummon()
		now = j.run(now)
		js.mu.Lock()
	}
	last := len(js.workers) - 1
	js.workers[last].slot, js.workers[w.slot] = w.slot, js.workers[last]
	js.workers[last], js.workers = nil, js.workers[:last]
	js.mu.Unlock()
	return true, nil
}

// run answers a job that is taken at one time, and returns the time after.
func (j *job) run(now time.Duration) time.Duration {
	n := j.from.node
	if j.deadline()-now < n.config.Timeout/10 { // its sender is about to give up
		j.respond(nil, actor.ErrBusy)
		return now
	}
	var ans diameter.Answer
	err := actor.ErrCrashed
	n.guard(func() { ans, err = j.handler(&j.context, j.request) })
	j.context.end(context.Canceled)
	now = n.now()
	j.respondAt(now, ans, err)
	return now
}

// take returns the first of the most urgent jobs.
func (js *jobs) take() *job {
	return js.takeFrom(&js.queues[slices.IndexFunc(js.queues[:], func(q queue) bool { return q.first != nil })])
}

func (js *jobs) takeFrom(q *queue) *job {
	j := q.first
	if q.first, j.next = j.next, nil; q.first == nil {
		q.last = nil
	}
	js.waiting--
	return j
}

// expire answers the jobs that have run out of time. A handler keeps its worker until it returns.
func (js *jobs) expire() {
	var running, waiting []*job
	js.mu.Lock()
	js.alarm.stop()
	now := js.node.now()
	late := func(j *job) bool {
		if j != nil && j.deadline() > now {
			js.alarm.notAfter(j.deadline())
		}
		return j != nil && j.deadline() <= now
	}
	for _, w := range js.workers {
		if late(w.job) {
			running, w.job = append(running, w.job), nil
		}
	}
	for i := range js.queues {
		for q := &js.queues[i]; late(q.first); {
			waiting = append(waiting, js.takeFrom(q))
		}
	}
	js.mu.Unlock()
	for _, j := range running {
		j.respond(nil, context.DeadlineExceeded)
		j.context.end(context.DeadlineExceeded)
	}
	for _, j := range waiting {
		j.respond(nil, actor.ErrBusy)
	}
}

// lag returns the longest that a job has been waiting.
func (js *jobs) lag(now time.Duration) (longest time.Duration) {
	js.mu.Lock()
	defer js.mu.Unlock()
	for _, q := range js.queues {
		if q.first != nil {
			longest = max(longest, now-q.first.began)
		}
	}
	return longest
}
