package transport

import (
	"context"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// An Option changes how one request is sent.
type Option struct {
	timeout time.Duration
	via     diameter.Identity
}

// Within gives a request its own timeout, in place of Config.Timeout.
func Within(timeout time.Duration) Option { return Option{timeout: timeout} }

// Via sends a request to this peer and no other, whatever its destination. An empty name changes nothing.
func Via(peer diameter.Identity) Option { return Option{via: peer.Canonical()} }

// An Outcome is how a request that an actor sent has ended. Err is nil only for
// success. With a failed answer both are set, and errors.Is matches Err against
// the result. With no answer, Err is [ErrTimeout] or one of its like.
type Outcome[A diameter.Answer] struct {
	Request diameter.Request
	Answer  A
	Err     error
}

// Send sends a request once this turn is stored, and gives the actor exactly
// one [Outcome]. An empty Destination-Realm stands for the node's own.
func Send[Q diameter.RequestOf[A], A diameter.Answer](c *actor.Context, n *Node, req Q, options ...Option) {
	c.Await(func(reply actor.Reply) {
		n.send(req, options, func(ans diameter.Answer, err error) {
			typed, _ := ans.(A)
			reply.Deliver(Outcome[A]{req, typed, err})
		})
	})
}

// OnAnswer handles an [Outcome].
//
//go:noinline
func OnAnswer[S any, A diameter.Answer](handle func(c *actor.Context, s *S, ans A, err error)) actor.Handler[S] {
	return actor.On(func(c *actor.Context, s *S, o Outcome[A]) { handle(c, s, o.Answer, o.Err) })
}

// Call implements diameter.Caller. It returns what an [Outcome] would hold, or
// ctx's error if that ends before Config.Timeout has passed. In a simulation,
// Call runs it until then.
func (n *Node) Call(ctx context.Context, req diameter.Request) (diameter.Answer, error) {
	return caller{node: n}.Call(ctx, req)
}

// With returns a Caller that sends through the node with these options.
func (n *Node) With(options ...Option) diameter.Caller { return caller{n, options} }

type caller struct {
	node    *Node
	options []Option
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
	if err := c.node.world.Wait(ctx, ended); err != nil {
		return nil, err
	}
	return outcome.Answer, outcome.Err
}

// send calls done exactly once, perhaps before it returns.
func (n *Node) send(req diameter.Request, options []Option, done Done) {
	if len(n.config.Outbound) == 0 {
		n.out.originate(req, options, done)
		return
	}
	n.through(n.config.Outbound, req, "", func(done Done) { n.out.originate(req, options, done) },
		func(ans diameter.Answer, err error) {
			if ans == nil && err == nil {
				ans = req.Command().NewAnswer()
			}
			if err == nil {
				err = diameter.Err(ans)
			}
			done(ans, err)
		})
}
