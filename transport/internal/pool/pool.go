// Package pool runs plain handlers, which may block, highest priority first.
//
// A worker is an effect of the actor system that takes one request after another.
// While any request waits, one more worker is starting, in case all the others
// block. So there are about as many workers as blocked handlers. When processors
// are short, requests queue here by priority and not in Go's scheduler.
package pool

import (
	"context"
	"runtime"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/inbound"
	"github.com/troupe-nf/troupe/transport/internal/local"
	"github.com/troupe-nf/troupe/transport/internal/overload"
	"github.com/troupe-nf/troupe/transport/internal/spin"
)

// timeSlice is how long a worker keeps its processor before the links' readers and writers get a chance to run.
const timeSlice = 5 * time.Millisecond

// Config is what a Pool needs from its node.
type Config struct {
	System *actor.System
	Clock  *local.Clock
	Log    *local.Log
	// MaxWorkers is the most handlers that may run at once.
	MaxWorkers int
	// Timeout is the time from a request's arrival to the end of its handler's context.
	Timeout time.Duration
}

// A Pool runs the plain handlers of one node. Any goroutine may use it.
type Pool struct {
	config Config

	mu       spin.Mutex
	queues   [overload.Priorities]queue
	waiting  int // in all the queues
	workers  []*worker
	starting bool // a new worker has been asked for, and has yet to run
	alarm    local.Alarm
}

type worker struct {
	current *request // nil once it has timed out
	index   int      // in Pool.workers
}

// New returns an empty Pool.
func New(config Config) *Pool {
	p := &Pool{config: config}
	p.alarm = config.Clock.NewAlarm(p.onAlarm)
	return p
}

// NewRequest returns a blank request that the pool will serve with handler.
func (p *Pool) NewRequest(handler diameter.Handler) *inbound.Request {
	r := &request{pool: p, handler: handler}
	r.Handler = r
	return &r.Request
}

// Stop cancels the pool's timer. The workers end with the actor system.
func (p *Pool) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.alarm.Stop()
}

// LongestWait returns the longest that any queued request has been waiting.
func (p *Pool) LongestWait(now time.Duration) (longest time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, q := range p.queues {
		if q.first != nil {
			longest = max(longest, now-q.first.Began())
		}
	}
	return longest
}

func (p *Pool) enqueue(r *request) {
	priority := overload.PriorityOf(r.Message.Common().DRMP)
	p.mu.Lock()
	p.queues[priority].push(r)
	p.waiting++
	p.alarm.RingBy(r.deadline())
	p.unlockAndStartWorker()
}

// dequeue takes the oldest request of the highest priority. There must be one. The lock is held.
func (p *Pool) dequeue() *request {
	priority := 0
	for p.queues[priority].first == nil {
		priority++
	}
	p.waiting--
	return p.queues[priority].pop()
}

// unlockAndStartWorker releases the lock, and starts a worker if requests are waiting and none is starting.
func (p *Pool) unlockAndStartWorker() {
	needed := p.waiting > 0 && !p.starting && len(p.workers) < p.config.MaxWorkers
	p.starting = p.starting || needed
	p.mu.Unlock()
	if needed {
		actor.Go(p.config.System, local.Forever, p.work, func(ran bool, err error) {
			if !ran {
				p.onStartFailed(err)
			}
		})
	}
}

// onStartFailed refuses the waiting requests, unless there is another worker to take them.
func (p *Pool) onStartFailed(why error) {
	var refused []*request
	p.mu.Lock()
	p.starting = false
	for p.waiting > 0 && len(p.workers) == 0 {
		refused = append(refused, p.dequeue())
	}
	p.mu.Unlock()
	for _, r := range refused {
		r.Respond(nil, why)
	}
}

// work is the life of a worker. It ends when no request waits, or when its time
// slice is over and another worker is starting.
func (p *Pool) work(ctx context.Context) (ran bool, _ error) {
	now := p.config.Clock.Now()
	if p.LongestWait(now) > timeSlice {
		// Go runs a goroutine that has just been woken ahead of those that the network
		// has woken. Without this, one worker after another would starve the links.
		runtime.Gosched()
		now = p.config.Clock.Now()
	}
	sliceEnd := now + timeSlice
	p.mu.Lock()
	p.starting = false
	w := p.addWorker()
	for p.waiting > 0 && (now < sliceEnd || !p.starting) {
		r := p.dequeue()
		w.current, r.context.request, r.context.ctx = r, r, ctx
		p.unlockAndStartWorker()
		now = r.run(now)
		p.mu.Lock()
	}
	p.removeWorker(w)
	p.mu.Unlock()
	return true, nil
}

func (p *Pool) addWorker() *worker {
	w := &worker{index: len(p.workers)}
	p.workers = append(p.workers, w)
	return w
}

// removeWorker moves the last worker into the place of w.
func (p *Pool) removeWorker(w *worker) {
	last := len(p.workers) - 1
	moved := p.workers[last]
	moved.index, p.workers[w.index] = w.index, moved
	p.workers[last] = nil
	p.workers = p.workers[:last]
}

// onAlarm answers the requests that have timed out. A handler that is still running keeps its worker until it returns.
func (p *Pool) onAlarm() {
	var running, queued []*request
	p.mu.Lock()
	p.alarm.Stop()
	now := p.config.Clock.Now()
	for _, w := range p.workers {
		switch r := w.current; {
		case r == nil:
		case r.deadline() <= now:
			running, w.current = append(running, r), nil
		default:
			p.alarm.RingBy(r.deadline())
		}
	}
	for i := range p.queues {
		q := &p.queues[i]
		for q.first != nil && q.first.deadline() <= now {
			queued = append(queued, q.pop())
			p.waiting--
		}
		if q.first != nil {
			p.alarm.RingBy(q.first.deadline())
		}
	}
	p.mu.Unlock()
	for _, r := range running {
		r.Respond(nil, context.DeadlineExceeded)
		r.context.end(context.DeadlineExceeded)
	}
	for _, r := range queued {
		r.Respond(nil, actor.ErrBusy)
	}
}
