package transport

import (
	"sync/atomic"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/inbound"
	"github.com/troupe-nf/troupe/transport/internal/outbound"
)

// Done is called when a request ends. It gets an answer, an error, or both if the answer's result is a failure.
type Done func(diameter.Answer, error)

// Middleware sees a request before its handler does, or before it is sent. It must
// not block, but it may continue later, from any goroutine. It does one of three things:
//
//	next(done)                   // pass the request on
//	next(func(ans, err) { ... }) // pass it on, and see how it ends before calling done
//	done(ans, err)               // end it here
//
// For an inbound request, peer is the peer that it came from. For an outbound one it
// is empty. Middleware does not see what a relay forwards, since that is not decoded.
//
// Middleware may change a request or an answer. But an outbound request is the
// sender's own value, and an inbound request's answer is the handler's, so change
// those only if their owner does not share them between requests.
type Middleware func(req diameter.Request, peer diameter.Identity, next func(Done), done Done)

func (n *Node) serveThroughMiddleware(r *inbound.Request) {
	n.runChain(n.config.Inbound, r.Message, r.Peer(), func(back Done) { r.ServeThen(back) }, r.Finish)
}

func (n *Node) sendThroughMiddleware(req diameter.Request, options outbound.Options, done Done) {
	send := func(back Done) { n.sender.Send(req, options, back) }
	n.runChain(n.config.Outbound, req, "", send, func(ans diameter.Answer, err error) {
		// Middleware may have ended the request itself. Make that look as a peer's answer would.
		if ans == nil && err == nil {
			ans = req.Command().NewAnswer()
		}
		if err == nil {
			err = diameter.Err(ans)
		}
		done(ans, err)
	})
}

// runChain takes a request through each middleware in turn, and then calls last. It
// calls done at most once. A panic on the way ends the request with actor.ErrCrashed.
func (n *Node) runChain(chain []Middleware, req diameter.Request, peer diameter.Identity, last func(Done), done Done) {
	var ended atomic.Bool
	doneOnce := func(ans diameter.Answer, err error) {
		if !ended.Swap(true) {
			done(ans, err)
		}
	}
	guard := func(run func()) {
		if !n.log.Guard(run) {
			doneOnce(nil, actor.ErrCrashed)
		}
	}
	if len(chain) == 0 {
		guard(func() { last(doneOnce) })
		return
	}
	next := func(back Done) {
		n.runChain(chain[1:], req, peer, last, func(ans diameter.Answer, err error) { guard(func() { back(ans, err) }) })
	}
	guard(func() { chain[0](req, peer, next, doneOnce) })
}
