package transport

import (
	"reflect"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/duplicate"
)

// An exchange is a request that the node has admitted to one of its services.
type exchange struct {
	asker
	serving duplicate.Request[asker]
	settled atomic.Bool
	request diameter.Request
	server  interface{ serve() }
	// to is set if another member of a cluster has dispatched the request already.
	to *actor.Address
	// done is the way back through the middleware, if there is any.
	done Done

	// What an actor's turn has left to happen once it is stored.
	answer  diameter.Answer
	failure error
	onward  *onward
	// See [Incoming.Recycle].
	recycled bool
	spent    func()
}

// decode returns nil, or how to refuse a request that its service must not see.
func (x *exchange) decode() (instead func()) {
	n, s := x.from.node, x.service
	if x.request == nil {
		x.request = s.command.NewRequest()
	}
	into := x.request
	if s.lenient != nil {
		into = lenientRequest{into, s.lenient}
	}
	if err := diameter.DecodeOwned(x.frame, into); err != nil {
		n.log.warn("request refused", "peer", x.from.host, "command", s.command.Request, "error", err)
		return func() { x.finish(nil, err) }
	}
	e := x.request.Common()
	x.hearsFeatures = e.SupportedFeatures != nil
	if e.ProxyInfo == nil {
		x.session = e.SessionID
	}
	if s.app.lacks(e.SupportedFeatures) {
		return func() { x.finish(nil, diameter.ErrFeatureUnsupported) }
	}
	return nil
}

// begin hands a request that has been decoded to its service.
func (x *exchange) begin() {
	n := x.from.node
	n.peers.noteState(x.request.Common())
	switch {
	case len(n.config.Inbound) > 0 && x.to == nil:
		n.through(n.config.Inbound, x.request, x.from.host, func(done Done) { x.done = done; x.server.serve() }, x.finish)
	case !n.guard(x.server.serve):
		x.respond(nil, actor.ErrCrashed)
	}
}

// respond takes the service's answer, unless it has given one.
func (x *exchange) respond(ans diameter.Answer, err error) { x.respondAt(0, ans, err) }

// respondAt is respond for a caller that has just read the clock.
func (x *exchange) respondAt(now time.Duration, ans diameter.Answer, err error) {
	if x.settled.Swap(true) {
		return
	}
	if x.done == nil { // middleware may take its time
		x.answered = now
	}
	x.conclude(ans, err)
}

func (x *exchange) conclude(ans diameter.Answer, err error) {
	if x.done != nil {
		x.done(ans, err)
	} else {
		x.finish(ans, err)
	}
}

func (x *exchange) finish(ans diameter.Answer, err error) {
	in := &x.from.node.in
	in.answer(&x.asker, ans, err, &x.serving)
	in.leave()
	if x.recycled && x.done == nil && in.node.config.Cluster == nil {
		x.recycle()
	}
}

// recycle wipes the request, so that a broken promise shows at once.
func (x *exchange) recycle() {
	const largest = 1024
	if x.spent != nil {
		x.spent()
	}
	if service := x.service; cap(x.frame) <= largest {
		clear(x.frame)
		reflect.ValueOf(x.request).Elem().SetZero()
		*x = exchange{asker: asker{frame: x.frame[:0]}, request: x.request, server: x.server}
		service.spare.Put(x)
	}
}
