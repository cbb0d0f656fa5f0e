package actor

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"
)

// A Result is how an effect or a query ended. It is a message to the actor that
// started it, and T chooses the handler.
type Result[T any] struct {
	Value T
	Err   error
}

// OnResult handles a [Result].
func OnResult[S, T any](handle func(c *Context, s *S, value T, err error)) Handler[S] {
	return On(func(c *Context, s *S, r Result[T]) { handle(c, s, r.Value, r.Err) })
}

// Do runs code that may block, once this turn is stored, and sends the actor
// its [Result]. The effect must not touch the actor's state. See [Go] for how
// it can fail.
func Do[T any](c *Context, timeout time.Duration, effect func(context.Context) (T, error)) {
	system := c.shard.system
	c.Await(func(reply Reply) {
		Go(system, timeout, effect, func(value T, err error) { reply.Deliver(Result[T]{value, err}) })
	})
}

// Go runs an effect from outside any turn, and calls done exactly once. Neither
// Go nor done blocks. Beside the effect's own errors, done may get [ErrBusy]
// when Config.Effects are running already, [ErrCrashed], [ErrStopped], or
// context.DeadlineExceeded as soon as the timeout passes on the system's
// clock; the effect's context then ends with that as its cause.
func Go[T any](s *System, timeout time.Duration, effect func(context.Context) (T, error), done func(T, error)) {
	var none T
	if s.effects.Add(1) > s.maxEffects {
		s.effects.Add(-1)
		done(none, fmt.Errorf("%w: %d effects are running", ErrBusy, s.maxEffects))
		return
	}
	if !s.enter() {
		s.effects.Add(-1)
		done(none, ErrStopped)
		return
	}
	ctx, cancel := context.WithCancelCause(s.working)
	var ended atomic.Bool
	end := func(value T, err error) {
		if !ended.Swap(true) {
			cancel(err)
			done(value, err)
		}
	}
	alarm := s.world.At(s.world.Now().Add(timeout), func() { end(none, context.DeadlineExceeded) })
	result := Result[T]{Err: ErrCrashed}
	s.world.Offload(Effect, func() {
		s.guard(func() { result.Value, result.Err = effect(ctx) })
	}, func() {
		alarm.Stop()
		end(result.Value, result.Err)
		s.effects.Add(-1)
		s.leave()
	})
}
