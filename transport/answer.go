package transport

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/duplicate"
)

// answer sends the answer that ans and err stand for. With a key it also keeps
// that for retransmissions, and answers those that wait.
func (in *inbound) answer(a *asker, ans diameter.Answer, err error, key *duplicate.Key) {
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

// blank returns an empty answer. All requests share it, as encode allows.
func (a *asker) blank() diameter.Answer {
	if a.service == nil {
		return &a.from.node.in.blank
	}
	return a.service.blank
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
	e.SessionID, e.ProxyInfo = echoOf(a.frame)
	if e.OriginHost == "" {
		config.sign(&e.Envelope)
		if e.SupportedFeatures == nil && a.hearsFeatures {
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
		_, _ = in.encode(&asker{header: a.header, frame: a.frame[:diameter.HeaderLen]}, a.blank(), diameter.ErrUnableToComply)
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
	if a.from.fellow {
		return
	}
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
