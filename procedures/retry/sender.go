package retry

import (
	"cmp"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// Config describes a request that actors with state S send until it is answered.
// State and Send are required, and so is exactly one of Awaiting and ResendAfter.
type Config[S any] struct {
	// State returns the field in which the actor keeps the request's [State].
	State func(*S) *State
	// Send makes one attempt. It builds a new request from the actor's state,
	// passes it to transport.Send, and returns it. If there is no longer anything
	// to send, it returns nil, having chosen the actor's next behaviour itself.
	Send func(*actor.Context, *S) diameter.Request

	// Awaiting is the actor's behaviour while an attempt is in flight. An actor
	// that restarts in it sends the request again at once.
	Awaiting actor.Behaviour
	// BackingOff is its behaviour between attempts, by default [BackingOff].
	// It may be the same as Awaiting.
	BackingOff actor.Behaviour

	// ResendAfter is for a request that goes on beside the actor's other work,
	// and so leaves its behaviour alone. If a restart loses the answer, the request
	// is sent again this long after the attempt. It must exceed the request's timeout.
	ResendAfter time.Duration

	// Timer is the deadline of the next attempt, by default [Timer]. An actor
	// with two requests under way at once needs a Timer and a State for each.
	Timer actor.Timer
	// MaxWait is the longest back-off, by default five minutes.
	MaxWait time.Duration
}

// A Sender sends one request at a time for each actor of a kind, until it is
// answered. Its methods are for that actor's own turns.
type Sender[S any] struct{ config Config[S] }

// Define adds to a kind the rows that send a request again, and returns its
// Sender. The kind's first behaviour must have been named already. Define panics
// if the configuration lacks what is required.
func Define[S any](kind actor.Kind[S], config Config[S]) *Sender[S] {
	if config.State == nil || config.Send == nil || (config.Awaiting != "") == (config.ResendAfter > 0) {
		panic("retry: a Config needs State, Send, and exactly one of Awaiting and ResendAfter")
	}
	config.Timer, config.BackingOff = cmp.Or(config.Timer, Timer), cmp.Or(config.BackingOff, BackingOff)
	r := &Sender[S]{config}
	if r.ownsBehaviour() {
		kind.When(config.Awaiting, actor.OnResumed(r.Send))
		kind.When(config.BackingOff, actor.OnTimer(config.Timer, r.Send))
	} else {
		kind.Always(actor.OnTimer(config.Timer, r.Send))
	}
	return r
}

func (r *Sender[S]) ownsBehaviour() bool { return r.config.Awaiting != "" }

// OnAnswer returns the row that handles the answers to a Sender's request. It
// calls handle only with the final outcome, as [Sender.Finish] decides it.
//
//go:noinline
func OnAnswer[S any, A diameter.Answer](r *Sender[S], handle func(c *actor.Context, s *S, ans A, err error)) actor.Handler[S] {
	return actor.On(func(c *actor.Context, s *S, out transport.Outcome[A]) {
		if r.Finish(c, s, out.Request, out.Err) {
			handle(c, s, out.Answer, out.Err)
		}
	})
}

// Send makes an attempt now. It takes the place of one that is in flight, and cuts a back-off short.
func (r *Sender[S]) Send(c *actor.Context, s *S) {
	req := r.config.Send(c, s)
	if req == nil {
		r.Cancel(c, s)
		return
	}
	r.config.State(s).inFlight = req
	if r.ownsBehaviour() {
		c.Cancel(r.config.Timer)
		c.Become(r.config.Awaiting)
	} else {
		c.SetDeadline(r.config.Timer, c.Now().Add(r.config.ResendAfter))
	}
}

// SendIfIdle is [Sender.Send] unless a request is pending. An actor that works
// through a queue calls it after adding to the queue.
func (r *Sender[S]) SendIfIdle(c *actor.Context, s *S) {
	if !r.Pending(c, s) {
		r.Send(c, s)
	}
}

// Pending reports whether a request is in flight, or waits to be sent again.
func (r *Sender[S]) Pending(c *actor.Context, s *S) bool {
	_, scheduled := c.Expiry(r.config.Timer)
	return scheduled || r.config.State(s).inFlight != nil
}

// Finish takes the outcome of an attempt, and reports whether it is final, as
// [State.Final] judges. The caller then chooses the actor's next behaviour. Otherwise
// either the answer was stale and nothing has changed, or the next attempt is scheduled.
//
// Most procedures use [OnAnswer]. Finish is for one that looks at every answer,
// or finds the real result inside it.
func (r *Sender[S]) Finish(c *actor.Context, s *S, req diameter.Request, err error) bool {
	state := r.config.State(s)
	if !state.Awaits(req) {
		return false
	}
	if !state.Final(c, err) {
		r.BackOff(c, s)
		return false
	}
	if Temporary(err) {
		c.Logger().Warn("request given up", "request", req.Command().Request, "failing_for", state.FailingFor(c), "error", err)
	}
	r.Cancel(c, s)
	return true
}

// BackOff counts the last attempt as failed, whatever its outcome, and schedules
// the next. It never gives up, so it suits a request with a validity of its own.
func (r *Sender[S]) BackOff(c *actor.Context, s *S) {
	r.config.State(s).backOff(c, r.config.Timer, cmp.Or(r.config.MaxWait, longestWait))
	if r.ownsBehaviour() {
		c.Become(r.config.BackingOff)
	}
}

// Cancel ends the attempts and forgets their failures, which would otherwise count
// against the next request. An answer that is still on its way will be stale. The
// caller chooses the actor's next behaviour.
func (r *Sender[S]) Cancel(c *actor.Context, s *S) {
	*r.config.State(s) = State{}
	c.Cancel(r.config.Timer)
}
