package transport

import (
	"sync/atomic"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// Done takes the end of a request: an answer, an error, or a failed answer and its error.
type Done func(diameter.Answer, error)

// Middleware stands between a request and where it is going. It must not block,
// but may go on later, from any goroutine. It does one of three things:
//
//	next(done)                   // pass the request on, changed or not
//	next(func(ans, err) { ... }) // and see how it ends, before calling done
//	done(ans, err)               // end it here
//
// The peer is the one that an inbound request came from, and empty for an
// outbound one. Requests that a relay forwards are not decoded, and not seen.
type Middleware func(req diameter.Request, peer diameter.Identity, next func(Done), done Done)

// through takes a request through a chain to last. A panic ends the request as crashed.
func (n *Node) through(chain []Middleware, req diameter.Request, peer diameter.Identity, last func(Done), done Done) {
	var ended atomic.Bool
	once := func(ans diameter.Answer, err error) {
		if !ended.Swap(true) {
			done(ans, err)
		}
	}
	guard := func(run func()) {
		if !n.guard(run) {
			once(nil, actor.ErrCrashed)
		}
	}
	if len(chain) == 0 {
		guard(func() { last(once) })
		return
	}
	next := func(back Done) {
		n.through(chain[1:], req, peer, last, func(ans diameter.Answer, err error) { guard(func() { back(ans, err) }) })
	}
	guard(func() { chain[0](req, peer, next, once) })
}
