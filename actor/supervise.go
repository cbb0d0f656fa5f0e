package actor

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"
)

const (
	firstBackOff = 10 * time.Millisecond
	lastBackOff  = 5 * time.Second
	// An actor that has run this long since its last crash starts again from firstBackOff.
	forgiveAfter = time.Minute
)

// backOff counts one more failure, and returns how long to wait after it.
func backOff(failures *uint8) time.Duration {
	wait := firstBackOff << *failures
	if wait >= lastBackOff {
		return lastBackOff
	}
	*failures++
	return wait
}

// discard takes back what the turn that panicked had sent and said.
func (s *shard) discard(sent, said int) {
	if r := cmp.Or(s.context.request, s.context.postponedRequest); r != nil {
		s.system.settle(r, ErrCrashed)
	}
	for _, e := range s.local[sent:] {
		if r, ok := e.message.(Request); ok {
			s.system.settle(r, ErrCrashed)
		}
	}
	s.system.retract(s.outputs[said:], ErrCrashed)
	s.local = slices.Delete(s.local, sent, len(s.local))
	s.outputs = slices.Delete(s.outputs, said, len(s.outputs))
}

// crash returns an actor to its last good turn, and books its restart.
func (s *shard) crash(c *cell, cause any) {
	now, rare := s.system.now(), c.needRare()
	for _, r := range rare.held {
		s.system.settle(r, ErrCrashed)
	}
	if now > rare.crashedAt.add(forgiveAfter) {
		rare.crashes = 0
	}
	wait := backOff(&rare.crashes)
	rare.held, rare.crashedAt, rare.restartAt = nil, now, now.add(wait)
	c.kind.restarts.Add(1)
	s.system.logger.Error("actor crashed", "actor", c.address().String(), "restart_in", wait, "panic", fmt.Sprint(cause), "stack", stack())

	c.reset()
	if c.saved == nil {
		return
	}
	if err := c.restore(); err != nil {
		// Its state does not survive encoding. To go on from a blank one would overwrite it.
		s.system.logger.Error("actor cannot restart", "actor", c.address().String(), "error", err)
		c.reset()
		rare.restartAt = never
	}
}

// restart ends an actor's back-off. It catches up, and then takes what it had
// postponed, ahead of the messages not yet handled.
func (s *shard) restart(c *cell) {
	c.rare.restartAt = 0
	s.replay(c)
	s.local = slices.Insert(s.local, s.cursor, c.catchUp(s.system.now())...)
}

// within returns the envelope of a message from one member of a family to another.
func within(to Address, m Message) envelope {
	return envelope{to: to, message: m, pressing: true, spare: true}
}

// giveAgain has the restarted actor take a message from within its family that
// it panicked on. The sender's turn stands, and no one else would send it again.
// A request has been refused instead.
func (s *shard) giveAgain(e envelope) {
	if _, refused := e.message.(Request); e.spare && !refused {
		e.pressing, e.spare = true, false
		s.local = slices.Insert(s.local, s.cursor, e)
	}
}

// catchUp returns what an actor that has been away must hear before any
// message: Resumed, and then the deadlines that have passed, in order.
func (c *cell) catchUp(now instant) []envelope {
	var missed []envelope
	if c.current().resumes {
		missed = append(missed, envelope{to: c.address(), message: Resumed{}})
	}
	byTime := func(a, b timer) int { return cmp.Compare(a.at, b.at) }
	for _, t := range slices.SortedStableFunc(slices.Values(c.timers), byTime) {
		if t.at <= now {
			missed = append(missed, envelope{to: c.address(), message: t.name, expiry: true})
		}
	}
	return missed
}

// guard runs code that a turn left for later, so that its panic too is local.
func (s *System) guard(run func()) {
	defer func() {
		if cause := recover(); cause != nil {
			s.logger.Error("panic outside a turn", "panic", fmt.Sprint(cause), "stack", stack())
		}
	}()
	run()
}

// stack describes where the current panic began. Unlike debug.Stack it leaves
// out the arguments, which may be keys.
func stack() string {
	var callers [32]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers[:])])
	var b strings.Builder
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); !strings.HasPrefix(frame.Function, "runtime.") {
			fmt.Fprintf(&b, "%s (%s:%d)\n", frame.Function, frame.File, frame.Line)
		}
	}
	return b.String()
}
