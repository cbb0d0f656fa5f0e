package inbound

import (
	"reflect"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/duplicate"
)

// A Handler serves the one Request that it belongs to.
type Handler interface {
	// Serve must not block. Then or later it calls [Request.Respond].
	Serve()
}

// A Request is a request that the node has received, until its answer has left.
type Request struct {
	// Handler is nil for a request that is relayed or refused at once.
	Handler Handler
	// Message is the decoded request. It is set by the time the Handler is called.
	Message diameter.Request

	received
	serving  duplicate.Serving[*Request]
	claimed  atomic.Bool // somebody has the right to answer
	recycles bool        // see [Request.Recycle]

	// back is the way back through the middleware, if there is any.
	back       func(diameter.Answer, error)
	onRecycled func()
}

// received holds the fields of a Request that answering it needs.
type received struct {
	server  *Server
	link    Link
	command *command // nil if the node does not serve it
	header  diameter.Header
	frame   []byte
	began   time.Duration
	// answered, unless it is zero, is when the handler answered. It saves reading the clock again.
	answered time.Duration
	// session is the Session-Id, once it is known that the answer need repeat nothing else.
	session string

	wantsOverloadReport bool // the request has OC-Supported-Features
	wantsFeatures       bool // it has Supported-Features
}

// Peer returns the peer that the request came from.
func (r *Request) Peer() diameter.Identity { return r.link.Host() }

// Header returns the header with which the request came.
func (r *Request) Header() diameter.Header { return r.header }

// Began returns when the request was read.
func (r *Request) Began() time.Duration { return r.began }

// Command returns the request's command, or nil if the node does not serve it.
func (r *Request) Command() *diameter.Command {
	if r.command == nil {
		return nil
	}
	return r.command.Command
}

func (r *Request) retransmitted() bool { return r.header.Flags&diameter.FlagRetransmitted != 0 }

// copyForHandler returns a lasting copy of the request and its frame, with the Handler of its command.
func (r *received) copyForHandler() *Request {
	kept, _ := r.command.recycled.Get().(*Request)
	if kept == nil {
		kept = r.command.allocate()
	}
	buffer := kept.frame
	kept.received = *r
	buffer = append(buffer, r.frame...)
	kept.frame = buffer
	return kept
}

// decode fills in Message. If the handler must not see the request, it returns how to answer it instead.
func (r *Request) decode() (instead func()) {
	if r.Message == nil {
		r.Message = r.command.NewRequest()
	}
	into := r.Message
	if r.command.isProxied() {
		into = lenientRequest{into, r.command.lenient}
	}
	if err := r.server.config.Decoder.Decode(r.frame, into); err != nil {
		r.server.config.Log.Warn("request refused", "peer", r.Peer(), "command", r.command.Request, "error", err)
		return func() { r.Finish(nil, err) }
	}
	e := r.Message.Common()
	r.wantsFeatures = e.SupportedFeatures != nil
	if e.ProxyInfo == nil {
		r.session = e.SessionID
	}
	// The features of a request that is only passed on are a matter for its two ends.
	if !r.command.isProxied() && r.command.app.lacksFeature(e.SupportedFeatures) {
		return func() { r.Finish(nil, diameter.ErrFeatureUnsupported) }
	}
	return nil
}

// dispatch gives a decoded request to the middleware, or else to its handler.
func (r *Request) dispatch() {
	config := &r.server.config
	config.CheckRestart(r.Message.Common())
	// A request from another member has been through the middleware there.
	if config.Intercept != nil && !r.fromMember() {
		config.Intercept(r)
		return
	}
	if !config.Log.Guard(r.Handler.Serve) {
		r.Respond(nil, actor.ErrCrashed)
	}
}

// ServeThen is for middleware. It calls the handler, whose response goes to back and not to the peer.
func (r *Request) ServeThen(back func(diameter.Answer, error)) {
	r.back = back
	r.Handler.Serve()
}

// Respond takes the handler's response, from any goroutine. Only the first counts.
func (r *Request) Respond(ans diameter.Answer, err error) { r.RespondAt(0, ans, err) }

// RespondAt is [Request.Respond] for a caller that has just read the clock.
func (r *Request) RespondAt(now time.Duration, ans diameter.Answer, err error) {
	if !r.Claim() {
		return
	}
	if r.back == nil { // middleware may delay the answer
		r.answered = now
	}
	r.RespondClaimed(ans, err)
}

// Claim takes the sole right to respond, and reports false if it is taken already.
func (r *Request) Claim() bool { return !r.claimed.Swap(true) }

// RespondClaimed is [Request.Respond] for the caller whose Claim succeeded.
func (r *Request) RespondClaimed(ans diameter.Answer, err error) {
	if r.back != nil {
		r.back(ans, err)
	} else {
		r.Finish(ans, err)
	}
}

// Finish sends the answer to an admitted request, past any middleware. It is called once.
func (r *Request) Finish(ans diameter.Answer, err error) {
	s := r.server
	r.answerAndKeep(ans, err)
	s.release()
	// Middleware or another member may still have the request.
	if r.recycles && r.back == nil && s.config.Cluster == nil {
		r.recycle()
	}
}

// Recycle allows the request's memory to be reused once it is answered. If
// onRecycled is not nil, it is called then. See transport.Incoming.Recycle.
func (r *Request) Recycle(onRecycled func()) { r.recycles, r.onRecycled = true, onRecycled }

// maxRecycledFrame is the largest buffer that is kept for another request.
const maxRecycledFrame = 1024

// recycle also wipes the request, so that a handler that has wrongly kept some of it fails at once.
func (r *Request) recycle() {
	if r.onRecycled != nil {
		r.onRecycled()
	}
	if cap(r.frame) > maxRecycledFrame {
		return
	}
	command := r.command
	clear(r.frame)
	reflect.ValueOf(r.Message).Elem().SetZero()
	*r = Request{Handler: r.Handler, Message: r.Message, received: received{frame: r.frame[:0]}}
	command.recycled.Put(r)
}
