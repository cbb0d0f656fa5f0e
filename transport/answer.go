package transport

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/duplicate"
)

// A draft is where an answer is encoded. It stands for the answer, with a copy of
// its envelope to which the node adds, so a handler may return the same answer to everyone.
type draft struct {
	anyAnswer
	envelope diameter.AnswerEnvelope
	frame    []byte
}

func (d *draft) Answer() *diameter.AnswerEnvelope { return &d.envelope }

// answer sends the answer that ans and err stand for. For a request that was
// admitted it also keeps that for retransmissions, and answers those that wait.
func (in *inbound) answer(a *asker, ans diameter.Answer, err error, admitted *duplicate.Request[asker]) {
	ans, err = a.resolve(ans, err)
	d := in.drafts.Get().(*draft)
	result, fault := in.encode(d, a, ans, err)
	if fault != nil {
		in.node.log.complain(slog.LevelError, "answer cannot be sent", "command", ans.Command().Answer, "error", fault)
		result = in.encodeFailure(d, a)
	}
	var waiting []asker
	if admitted != nil {
		// After a protocol error nothing has been done, and a retransmission deserves another try.
		kept := d.frame
		if result.IsProtocolError() {
			kept = nil
		}
		in.mu.Lock()
		waiting = in.duplicates.Finish(admitted, kept, a.began)
		in.mu.Unlock()
	}
	a.from.send(d.frame)
	a.observe(result)
	for _, other := range waiting {
		in.repeat(other, d.frame)
	}
	in.drafts.Put(d)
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

// encode puts an answer in d.frame.
func (in *inbound) encode(d *draft, a *asker, ans diameter.Answer, err error) (result diameter.Result, fault error) {
	defer func() {
		if cause := recover(); cause != nil {
			fault = fmt.Errorf("%v", cause)
		}
	}()
	d.anyAnswer, d.envelope = ans, *ans.Answer()
	config, e := &in.node.config, &d.envelope
	if err != nil {
		e.Fail(err)
	}
	if e.SessionID, e.ProxyInfo = a.session, nil; a.session == "" {
		e.SessionID, e.ProxyInfo = echoOf(a.frame)
	}
	if e.OriginHost == "" {
		config.sign(&e.Envelope)
		if e.SupportedFeatures == nil && a.hearsFeatures {
			e.SupportedFeatures = a.service.app.lists
		}
		if a.hearsReports && !config.NoOverloadReports && e.OCOLR == nil {
			e.OCSupportedFeatures, e.OCOLR = lossAlgorithm, in.reporter.Report(a.began)
		}
	}
	if d.frame, fault = diameter.AppendAnswer(d.frame[:0], d, a.header); fault == nil {
		fault = config.checkSize(d.frame)
	}
	return cmp.Or(e.Result, diameter.Success), fault
}

// encodeFailure stands in for an answer that cannot be encoded.
func (in *inbound) encodeFailure(d *draft, a *asker) diameter.Result {
	if _, fault := in.encode(d, a, a.blank(), diameter.ErrUnableToComply); fault != nil {
		// What the request wants echoed is too much. Without it, nothing can be wrong.
		_, _ = in.encode(d, &asker{header: a.header, frame: a.frame[:diameter.HeaderLen]}, a.blank(), diameter.ErrUnableToComply)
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
	a.from.node.observe(x, a.header, a.began, a.answered)
}

// sign names the node as the origin of a message.
func (c *Config) sign(e *diameter.Envelope) { e.OriginHost, e.OriginRealm = c.Host, c.Realm }

func (c *Config) checkSize(frame []byte) error {
	if len(frame) > c.Limits.MessageSize {
		return fmt.Errorf("its %d bytes are more than the limit of %d", len(frame), c.Limits.MessageSize)
	}
	return nil
}
