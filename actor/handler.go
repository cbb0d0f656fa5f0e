package actor

import (
	"reflect"
	"slices"
)

// A Message is a value sent to an actor. Its type chooses the handler. Once
// sent, it belongs to the receiver.
type Message any

// A Request is a message, of pointer type, whose sender waits for an answer.
// The runtime sees that it gets exactly one. An actor holds a request until it
// passes it to [Context.Settle] or sends it on, in that turn or a later one.
type Request interface {
	// Settle is called by the runtime, and must not block. With nil it sends
	// the answer that a handler left in the request; otherwise it refuses.
	Settle(refusal error)
}

// Resumed is the first message after a restart, whether of the actor or of the
// node. A behaviour that handles it is one with work in hand, such as a request
// to send again: its actor stays in memory, and is resumed as soon as the node
// starts.
type Resumed struct{}

// Childless tells a parent that the last of its children has ceased to exist.
type Childless struct{}

// A Handler is a row of a behaviour's table.
type Handler[S any] struct{ handler }

// The functions that make handlers are never inlined. Inlined into generic code
// that several packages instantiate, their closures can be numbered differently
// in each, and the linker then takes one for another.
type handler struct {
	takes   reflect.Type // by which a cluster knows it; nil for a timer
	timer   Timer
	accepts func(Message) bool
	run     func(*Context, state, Message)
}

// On handles messages of type M.
//
//go:noinline
func On[S any, M Message](handle func(c *Context, s *S, m M)) Handler[S] {
	return Handler[S]{handler{
		takes:   reflect.TypeFor[M](),
		accepts: func(m Message) bool { _, ok := m.(M); return ok },
		run:     func(c *Context, s state, m Message) { handle(c, s.(*S), m.(M)) },
	}}
}

// OnTimer handles the expiry of a timer or deadline.
//
//go:noinline
func OnTimer[S any](name Timer, handle func(c *Context, s *S)) Handler[S] {
	return Handler[S]{handler{
		timer:   name,
		accepts: func(m Message) bool { t, ok := m.(Timer); return ok && t == name },
		run:     func(c *Context, s state, _ Message) { handle(c, s.(*S)) },
	}}
}

// OnResumed handles [Resumed].
//
//go:noinline
func OnResumed[S any](handle func(c *Context, s *S)) Handler[S] {
	return On(func(c *Context, s *S, _ Resumed) { handle(c, s) })
}

// Postpone keeps messages of type M until the behaviour changes.
//
//go:noinline
func Postpone[S any, M Message]() Handler[S] {
	return On(func(c *Context, _ *S, _ M) { c.Postpone() })
}

// A repertoire tells quickly whether any of many handlers takes a message.
type repertoire struct {
	types  map[reflect.Type]bool
	timers []Timer
	wide   []handler // for interfaces
}

func (r *repertoire) add(h handler) {
	switch {
	case h.takes == nil:
		r.timers = append(r.timers, h.timer)
	case h.takes.Kind() == reflect.Interface:
		r.wide = append(r.wide, h)
	case r.types == nil:
		r.types = map[reflect.Type]bool{h.takes: true}
	default:
		r.types[h.takes] = true
	}
}

func (r *repertoire) has(m Message) bool {
	if t, ok := m.(Timer); ok && slices.Contains(r.timers, t) {
		return true
	}
	return r.types[reflect.TypeOf(m)] || slices.ContainsFunc(r.wide, func(h handler) bool { return h.accepts(m) })
}
