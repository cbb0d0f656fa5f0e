package transport

import (
	"cmp"
	"context"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/outbound"
)

// An Option changes how one request is sent.
type Option struct {
	timeout time.Duration
	via     diameter.Identity
}

// Within gives a request its own timeout, in place of Config.Timeout.
func Within(timeout time.Duration) Option { return Option{timeout: timeout} }

// Via sends a request to this peer and no other, whatever its destination. An empty name has no effect.
func Via(peer diameter.Identity) Option { return Option{via: peer.Canonical()} }

// merge combines options. Of two that set the same thing, the later wins.
func merge(options []Option) (merged outbound.Options) {
	for _, o := range options {
		merged.Timeout, merged.Via = cmp.Or(o.timeout, merged.Timeout), cmp.Or(o.via, merged.Via)
	}
	return merged
}

// An Outcome tells an actor how a request that it sent has ended.
type Outcome[A diameter.Answer] struct {
	// Request is the value that was given to [Send].
	Request diameter.Request
	// Answer is nil if no answer came.
	Answer A
	// Err is nil only if the answer's result is a success. For any other answer, errors.Is
	// matches it against the result. With no answer it says why, as [ErrTimeout] does.
	Err error
}

// Send sends a request once this turn is stored, and later gives the actor exactly
// one [Outcome]. The node adds a Session-Id, its origin, and its own realm as
// Destination-Realm, wherever the request has none. It does not change req.
func Send[Q diameter.RequestOf[A], A diameter.Answer](c *actor.Context, n *Node, req Q, options ...Option) {
	merged := merge(options)
	c.Await(func(reply actor.Reply) {
		n.send(req, merged, func(ans diameter.Answer, err error) {
			typed, _ := ans.(A)
			reply.Deliver(Outcome[A]{req, typed, err})
		})
	})
}

// OnAnswer makes an actor's handler for the [Outcome] of requests whose answer has type A.
//
//go:noinline
func OnAnswer[S any, A diameter.Answer](handle func(c *actor.Context, s *S, ans A, err error)) actor.Handler[S] {
	return actor.On(func(c *actor.Context, s *S, o Outcome[A]) { handle(c, s, o.Answer, o.Err) })
}

// Call sends a request as [Send] does and waits for its answer. It implements
// diameter.Caller. It returns the Answer and Err that an [Outcome] would hold, or ctx's
// error if ctx ends first. In a simulation, Call runs the simulation while it waits.
func (n *Node) Call(ctx context.Context, req diameter.Request) (diameter.Answer, error) {
	return caller{node: n}.Call(ctx, req)
}

// With returns a Caller that sends through the node with these options.
func (n *Node) With(options ...Option) diameter.Caller { return caller{n, merge(options)} }

type caller struct {
	node    *Node
	options outbound.Options
}

func (c caller) Call(ctx context.Context, req diameter.Request) (diameter.Answer, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	var outcome Outcome[diameter.Answer]
	ended := make(chan struct{})
	c.node.send(req, c.options, func(ans diameter.Answer, err error) {
		outcome.Answer, outcome.Err = ans, err
		close(ended)
	})
	if err := c.node.system.World().Wait(ctx, ended); err != nil {
		return nil, err
	}
	return outcome.Answer, outcome.Err
}

// send calls done exactly once, perhaps before it returns.
func (n *Node) send(req diameter.Request, options outbound.Options, done Done) {
	if len(n.config.Outbound) > 0 {
		n.sendThroughMiddleware(req, options, done)
	} else {
		n.sender.Send(req, options, done)
	}
}
