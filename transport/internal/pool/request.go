package pool

import (
	"context"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/inbound"
)

// A request is an inbound.Request with its plain handler and its place in a queue.
type request struct {
	inbound.Request
	pool    *Pool
	handler diameter.Handler
	context handlerContext
	next    *request
}

// Serve implements inbound.Handler.
func (r *request) Serve() { r.pool.enqueue(r) }

func (r *request) deadline() time.Duration { return r.Began() + r.pool.config.Timeout }

// run calls the handler and responds. It takes the time before, and returns the time after.
func (r *request) run(now time.Duration) time.Duration {
	config := &r.pool.config
	// With less than a tenth of the timeout left, the sender would give up before the answer came.
	if r.deadline()-now < config.Timeout/10 {
		r.Respond(nil, actor.ErrBusy)
		return now
	}
	var ans diameter.Answer
	err := actor.ErrCrashed // unless the handler returns
	config.Log.Guard(func() { ans, err = r.handler(&r.context, r.Message) })
	r.context.end(context.Canceled)
	now = config.Clock.Now()
	r.RespondAt(now, ans, err)
	return now
}

// A queue holds the waiting requests of one priority, oldest first.
type queue struct{ first, last *request }

func (q *queue) push(r *request) {
	if q.first == nil {
		q.first = r
	} else {
		q.last.next = r
	}
	q.last = r
}

func (q *queue) pop() *request {
	r := q.first
	q.first, r.next = r.next, nil
	if q.first == nil {
		q.last = nil
	}
	return r
}
