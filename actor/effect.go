package actor

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor/due"
)

// A Result is how an effect or a query ended. It is a message to the actor that
// started it, and T chooses the handler.
type Result[T any] struct {
	Value T
	Err   error
}

// OnResult handles a [Result].
//
//go:noinline
func OnResult[S, T any](handle func(c *Context, s *S, value T, err error)) Handler[S] {
	return On(func(c *Context, s *S, r Result[T]) { handle(c, s, r.Value, r.Err) })
}

// Do runs code that may block, once this turn is stored, and sends the actor
// its [Result]. The effect must not touch the actor's state. See [Go] for how
// it can fail.
func Do[T any](c *Context, timeout time.Duration, effect func(context.Context) (T, error)) {
	e := &typedEffect[T]{run: effect, reply: c.newReply()}
	e.system, e.timeout = c.shard.system, timeout
	c.say(output{start: e})
}

// Go runs an effect from outside any turn, and calls done exactly once. Neither
// Go nor done blocks. Beside the effect's own errors, done may get [ErrBusy]
// when Config.Effects are running already, [ErrCrashed], [ErrStopped], or
// context.DeadlineExceeded as soon as the timeout passes on the system's
// clock. The effect's context ends when done is called. It has a Deadline
// only if the system runs in real time.
func Go[T any](s *System, timeout time.Duration, run func(context.Context) (T, error), done func(T, error)) {
	e := &typedEffect[T]{run: run, done: done}
	e.system, e.timeout = s, timeout
	e.start()
}

type typedEffect[T any] struct {
	effect
	run    func(context.Context) (T, error)
	done   func(T, error) // or else the result is for reply
	reply  Reply
	result Result[T]
}

func (e *typedEffect[T]) start() {
	e.outcome = e
	if err := e.system.effects.admit(&e.effect); err != nil {
		e.fail(err)
		return
	}
	e.system.world.Offload(Effect, e)
}

func (e *typedEffect[T]) Run() {
	e.result.Err = ErrCrashed
	e.system.guard(func() { e.result.Value, e.result.Err = e.run(&e.effect) })
}

func (e *typedEffect[T]) Done() {
	effects := &e.system.effects
	if effects.withdraw(&e.effect) {
		e.end(context.Canceled)
		e.report(e.result)
	}
	if effects.running.Add(-1) == 0 {
		e.system.leave()
	}
}

func (e *typedEffect[T]) fail(err error) { e.report(Result[T]{Err: err}) }

func (e *typedEffect[T]) report(r Result[T]) {
	if e.done != nil {
		e.done(r.Value, r.Err)
	} else {
		e.reply.Deliver(r)
	}
}

// An effect is also its own context. Few effects look at theirs, so the real
// one is made only for those that do.
type effect struct {
	system   *System
	outcome  interface{ fail(error) }
	timeout  time.Duration
	deadline instant
	slot     due.Slot

	mu     sync.Mutex
	err    error
	made   context.Context
	cancel context.CancelCauseFunc
}

func (e *effect) end(why error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.err = why; e.cancel != nil {
		e.cancel(why)
	}
}

func (e *effect) context() context.Context {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.made == nil {
		if e.made, e.cancel = context.WithCancelCause(e.system.working); e.err != nil {
			e.cancel(e.err)
		}
	}
	return e.made
}

func (e *effect) Deadline() (time.Time, bool) { return e.deadline.time(), e.system.realTime }
func (e *effect) Done() <-chan struct{}       { return e.context().Done() }
func (e *effect) Err() error                  { return context.Cause(e.context()) }
func (e *effect) Value(key any) any           { return e.context().Value(key) }

// effects bounds those that are running, and times them all with one alarm.
type effects struct {
	system  *System
	limit   int64
	running atomic.Int64

	mu        sync.Mutex
	deadlines due.Queue[*effect]
	alarm     alarm
	ring      func()
}

func (x *effects) admit(e *effect) error {
	s := x.system
	e.deadline = s.now().add(e.timeout)
	x.mu.Lock()
	defer x.mu.Unlock()
	if s.stopping.Load() {
		return ErrStopped
	}
	if x.running.Load() >= x.limit {
		return fmt.Errorf("%w: %d effects are running", ErrBusy, x.limit)
	}
	// Together they are one of the parts that Stop waits for.
	if x.running.Add(1) == 1 && !s.enter() {
		x.running.Add(-1)
		return ErrStopped
	}
	x.deadlines.Book(e, &e.slot, int64(e.deadline))
	x.alarm.notAfter(s.world, e.deadline, x.ring)
	return nil
}

// withdraw reports whether the effect has ended before its deadline was acted on.
func (x *effects) withdraw(e *effect) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.deadlines.Cancel(&e.slot)
}

func (x *effects) expire() {
	var late []*effect
	x.mu.Lock()
	x.alarm.stop()
	e, at := firstDue(&x.deadlines)
	for now := x.system.now(); at <= now; e, at = firstDue(&x.deadlines) {
		x.deadlines.Cancel(&e.slot)
		late = append(late, e)
	}
	x.alarm.notAfter(x.system.world, at, x.ring)
	x.mu.Unlock()
	for _, e := range late {
		e.end(context.DeadlineExceeded)
		e.outcome.fail(context.DeadlineExceeded)
	}
}

func (x *effects) stop() {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.alarm.stop()
}
