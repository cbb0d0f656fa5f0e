package transport

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/duplicate"
)

// An exchange is a request that the node has admitted to one of its services.
type exchange struct {
	asker
	key     duplicate.Key
	tracked bool // by the duplicate cache
	settled atomic.Bool
	request diameter.Request
	server  interface{ serve() }
	// done is the way back through the middleware, if there is any.
	done Done

	// What an actor's turn has left to happen once it is stored.
	answer  diameter.Answer
	failure error
	onward  *onward
}

// begin decodes the request and hands it to its service.
func (x *exchange) begin() {
	n, s := x.from.node, x.service
	x.request = s.command.NewRequest()
	x.envelope = x.request.Request()
	into := x.request
	if s.lenient != nil {
		into = lenientRequest{into, s.lenient}
	}
	if err := diameter.DecodeOwned(x.frame, into); err != nil {
		n.log.warn("request refused", "peer", x.from.host, "command", s.command.Request, "error", err)
		x.finish(nil, err)
		return
	}
	n.peers.noteState(&x.envelope.Envelope)
	switch {
	case s.app.lacks(x.envelope.SupportedFeatures):
		x.finish(nil, diameter.ErrFeatureUnsupported)
	case len(n.config.Inbound) > 0:
		n.through(n.config.Inbound, x.request, x.from.host, func(done Done) { x.done = done; x.server.serve() }, x.finish)
	case !n.guard(x.server.serve):
		x.respond(nil, actor.ErrCrashed)
	}
}

// respond takes the service's answer, unless it has given one.
func (x *exchange) respond(ans diameter.Answer, err error) {
	if !x.settled.Swap(true) {
		x.conclude(ans, err)
	}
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
	if x.tracked {
		in.answer(&x.asker, ans, err, &x.key)
	} else {
		in.answer(&x.asker, ans, err, nil)
	}
	in.leave()
}

// answer sends the answer that ans and err stand for. With a key it also keeps
// that for retransmissions, and answers those that wait.
func (in *inbound) answer(a *asker, ans diameter.Answer, err error, key *duplicate.Key) {
	if a.envelope == nil {
		a.envelope = diameter.Salvage(a.frame)
	}
	ans, err = a.resolve(ans, err)

	in.mu.Lock()
	result, fault := in.encode(a, ans, err)
	if fault != nil {
		result = in.encodeFailure(a)
	}
	a.from.send(in.encoded)
	var waiting []asker
	var frame []byte
	if key != nil {
		// After a protocol error nothing has been done, and a retransmission deserves another try.
		if frame = in.encoded; result.IsProtocolError() {
			frame = nil
		}
		if waiting = in.duplicates.Finish(*key, frame, a.began); waiting != nil {
			frame = bytes.Clone(in.encoded)
		}
	}
	in.mu.Unlock()

	if fault != nil {
		in.node.log.complain(slog.LevelError, "answer cannot be sent", "command", ans.Command().Answer, "error", fault)
	}
	a.observe(result)
	for _, other := range waiting {
		in.repeat(other, frame)
	}
}

// resolve returns an answer to encode, and an error that is nil or has a result.
func (a *asker) resolve(ans diameter.Answer, err error) (diameter.Answer, error) {
	if _, hasResult := errors.AsType[diameter.Result](err); err != nil && !hasResult {
		if errors.Is(err, actor.ErrBusy) {
			a.from.node.counts.shed.Add(1)
			return a.blank(), diameter.ErrTooBusy
		}
		a.from.node.log.warn("request failed", "peer", a.from.host, "application", a.header.App, "command", a.header.Code, "error", err)
		return a.blank(), diameter.ErrUnableToComply
	}
	if ans == nil {
		ans = a.blank()
	}
	return ans, err
}

func (a *asker) blank() diameter.Answer {
	if a.service == nil {
		return new(diameter.ErrorAnswer)
	}
	return a.service.command.NewAnswer()
}

// lossAlgorithm is the OC-Supported-Features of all that a node sends.
var lossAlgorithm = &diameter.OCSupportedFeatures{FeatureVector: diameter.Some(diameter.OCLossAlgorithm)}

// encode puts an answer in in.encoded. It adds the node's AVPs only for as long
// as it holds the lock, so a handler may return the same answer to everyone.
func (in *inbound) encode(a *asker, ans diameter.Answer, err error) (result diameter.Result, fault error) {
	defer func() {
		if cause := recover(); cause != nil {
			fault = fmt.Errorf("%v", cause)
		}
	}()
	config, e := &in.node.config, ans.Answer()
	defer func(was diameter.AnswerEnvelope) { *e = was }(*e)
	if err != nil {
		e.Fail(err)
	}
	e.SessionID, e.ProxyInfo = a.envelope.SessionID, a.envelope.ProxyInfo
	if e.OriginHost == "" {
		config.sign(&e.Envelope)
		if e.SupportedFeatures == nil && a.envelope.SupportedFeatures != nil && a.service != nil {
			e.SupportedFeatures = a.service.app.lists
		}
		if a.hearsReports && !config.NoOverloadReports && e.OCOLR == nil {
			e.OCSupportedFeatures, e.OCOLR = lossAlgorithm, in.reporter.Report(a.began)
		}
	}
	if in.encoded, fault = diameter.AppendAnswer(in.encoded[:0], ans, a.header); fault == nil {
		fault = config.checkSize(in.encoded)
	}
	if e.Result == (diameter.Result{}) {
		return diameter.Success, fault
	}
	return e.Result, fault
}

// encodeFailure stands in for an answer that cannot be encoded.
func (in *inbound) encodeFailure(a *asker) diameter.Result {
	if _, fault := in.encode(a, a.blank(), diameter.ErrUnableToComply); fault != nil {
		// What the request wants echoed is too much. Without it, nothing can be wrong.
		_, _ = in.encode(&asker{header: a.header, envelope: new(diameter.RequestEnvelope)}, a.blank(), diameter.ErrUnableToComply)
	}
	return diameter.ErrUnableToComply
}

// pass sends an answer that is encoded already, and changes its header to do so.
func (a *asker) pass(frame []byte) {
	h, _ := diameter.ParseHeader(frame) // it was good when it came
	h.Length, h.HopByHop = len(frame), a.header.HopByHop
	h.Append(frame[:0])
	a.from.send(frame)
}

func (a *asker) observe(result diameter.Result) {
	x := Exchange{Peer: a.from.host, Result: result}
	if a.service != nil {
		x.Command = a.service.command
	}
	a.from.node.observe(x, a.header, a.began)
}

// sign names the node as the origin of a message.
func (c *Config) sign(e *diameter.Envelope) { e.OriginHost, e.OriginRealm = c.Host, c.Realm }

func (c *Config) checkSize(frame []byte) error {
	if len(frame) > c.Limits.MessageSize {
		return fmt.Errorf("its %d bytes are more than the limit of %d", len(frame), c.Limits.MessageSize)
	}
	return nil
}
