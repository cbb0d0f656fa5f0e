package transport

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// Incoming is a request that awaits its answer. A pointer to one is an
// actor.Request, so an actor that gets it cannot leave it unanswered for good.
type Incoming[Q diameter.Request] struct {
	Request Q

	exchange exchange
	dispatch func(*Incoming[Q])
}

// Recycle promises that once the request is answered nothing has it any more: not
// this Incoming, not its Request, and no string or slice from that. Their memory
// then serves a later request, which spares the collector most of its work. It is
// for the busiest paths, and is called by the actor that holds the request.
//
// If spent is not nil, it is called when the answer too may be used again. Neither
// happens to a request that middleware or another member of a cluster has seen.
func (in *Incoming[Q]) Recycle(spent func()) { in.exchange.recycled, in.exchange.spent = true, spent }

// Peer returns the peer from which the request came, which may be an agent.
func (in *Incoming[Q]) Peer() diameter.Identity { return in.exchange.from.host }

// Settle implements actor.Request, and is also how a dispatcher refuses, from
// any goroutine. The result is the diameter.Result that refusal is or wraps,
// 3004 for actor.ErrBusy, and otherwise 5012. Only the first answer counts.
func (in *Incoming[Q]) Settle(refusal error) {
	x := &in.exchange
	switch {
	case refusal != nil:
		x.respond(nil, refusal)
	case x.onward != nil:
		x.forward(x.onward)
	default:
		x.respond(x.answer, x.failure)
	}
}

func (in *Incoming[Q]) serve() {
	in.Request = in.exchange.request.(Q)
	if to := in.exchange.to; to != nil {
		to.Send(in)
		return
	}
	in.dispatch(in)
}

func newService[Q diameter.Request](dispatch func(*Incoming[Q])) *service {
	var prototype Q
	return &service{command: prototype.Command(), newExchange: func() *exchange {
		in := &Incoming[Q]{dispatch: dispatch}
		in.exchange.server = in
		return &in.exchange
	}}
}

// Dispatch serves the command of Q with a function that runs on a link's reader,
// and so must not block. Then or later it sends the request to an actor, or
// calls its Settle. Dispatch panics if the command has a handler already.
func Dispatch[Q diameter.Request](n *Node, dispatch func(in *Incoming[Q])) {
	n.register(newService(dispatch))
}

// Route is [Dispatch] for requests that name their actor. It sends each, as an
// *Incoming[Q], to the address that find returns, or answers with find's error.
func Route[Q diameter.Request](n *Node, find func(req Q) (actor.Address, error)) {
	Dispatch(n, func(in *Incoming[Q]) {
		if to, err := find(in.Request); err != nil {
			in.Settle(err)
		} else {
			to.Send(in)
		}
	})
}

// answerPointer is the pointer type of a generated answer, which can be told from nil.
type answerPointer interface {
	diameter.Answer
	comparable
}

// Answer answers a request that the actor holds, once this turn is stored. An
// err that is or wraps a diameter.Result is the result, with or without ans.
// Any other is logged, and answered with a bare 5012. Two nils are a bare 2001.
func Answer[Q diameter.RequestOf[A], A answerPointer](c *actor.Context, in *Incoming[Q], ans A, err error) {
	if c.Holds(in) {
		prepare(in, ans, err)
		c.Settle(in)
	}
}

// Respond is [Answer] for a dispatcher, which may call it from any goroutine. It
// is for an answer that depends on whether an actor's turn was stored.
func Respond[Q diameter.RequestOf[A], A answerPointer](in *Incoming[Q], ans A, err error) {
	prepare(in, ans, err)
	in.Settle(nil)
}

func prepare[Q diameter.Request, A answerPointer](in *Incoming[Q], ans A, err error) {
	var none A
	if ans != none {
		in.exchange.answer = ans
	}
	in.exchange.failure = err
}

// Serve handles a request and gives it the [Answer] returned, unless the handler postpones it.
//
//go:noinline
func Serve[S any, Q diameter.RequestOf[A], A answerPointer](handle func(c *actor.Context, s *S, req Q) (A, error)) actor.Handler[S] {
	return actor.On(func(c *actor.Context, s *S, in *Incoming[Q]) {
		ans, err := handle(c, s, in.Request)
		Answer(c, in, ans, err)
	})
}
