package inbound

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/message"
	"github.com/troupe-nf/troupe/transport/internal/overload"
)

// A draft is an answer with a copy of its envelope, and a buffer to encode it in. The
// node adds its AVPs to the copy, so a handler may return the same answer to everyone.
type draft struct {
	anyAnswer
	envelope diameter.AnswerEnvelope
	frame    []byte
}

func (d *draft) Answer() *diameter.AnswerEnvelope { return &d.envelope }

// answerAndKeep answers an admitted request, and any duplicates that wait for it.
// It keeps the answer for those that come later.
func (r *Request) answerAndKeep(ans diameter.Answer, err error) {
	s := r.server
	d := s.drafts.Get().(*draft)
	result := r.encodeAnswer(d, ans, err)
	kept := d.frame
	if result.IsProtocolError() {
		kept = nil // nothing has been done, so a retransmission is served afresh
	}
	s.mu.Lock()
	waiting := s.duplicates.Finish(&r.serving, kept, r.began)
	s.mu.Unlock()
	r.link.Send(d.frame)
	r.observe(result)
	for _, duplicate := range waiting {
		duplicate.repeatAnswer(d.frame)
	}
	s.drafts.Put(d)
}

// refuse answers a request that no handler has seen, with the result that why wraps.
func (r *Request) refuse(why error) {
	d := r.server.drafts.Get().(*draft)
	result := r.encodeAnswer(d, nil, why)
	r.link.Send(d.frame)
	r.observe(result)
	r.server.drafts.Put(d)
}

// reject refuses a request that is at fault or cannot be delivered, and logs that.
func (r *Request) reject(fault error) {
	r.server.config.Log.Warn("request refused", "peer", r.Peer(), "application", r.header.App, "command", r.header.Code, "error", fault)
	r.refuse(fault)
}

// encodeAnswer puts the answer that ans and err stand for in d.frame, and returns
// its result. An answer that cannot be encoded becomes 5012.
func (r *Request) encodeAnswer(d *draft, ans diameter.Answer, err error) diameter.Result {
	s := r.server
	ans, err = r.resolve(ans, err)
	result, fault := s.encode(d, &r.received, ans, err)
	if fault == nil {
		return result
	}
	s.config.Log.Error("answer cannot be sent", "command", ans.Command().Answer, "error", fault)
	if _, fault = s.encode(d, &r.received, r.emptyAnswer(), diameter.ErrUnableToComply); fault != nil {
		// The request's own Session-Id and Proxy-Info are too long to repeat. Without them encoding cannot fail.
		bare := received{header: r.header, frame: r.frame[:diameter.HeaderLen]}
		_, _ = s.encode(d, &bare, r.emptyAnswer(), diameter.ErrUnableToComply)
	}
	return diameter.ErrUnableToComply
}

// resolve returns an answer that is not nil, and an error that is nil or has a result.
func (r *Request) resolve(ans diameter.Answer, err error) (diameter.Answer, error) {
	if _, hasResult := errors.AsType[diameter.Result](err); err != nil && !hasResult {
		if errors.Is(err, actor.ErrBusy) {
			r.server.shed.Add(1)
			return r.emptyAnswer(), diameter.ErrTooBusy
		}
		r.server.config.Log.Warn("request failed", "peer", r.Peer(), "application", r.header.App, "command", r.header.Code, "error", err)
		// A peer takes 5012 as final. While the store is down, it should try again, or elsewhere.
		if errors.Is(err, actor.ErrStoreDown) || r.mustComeAgain() {
			return r.emptyAnswer(), diameter.ErrTooBusy
		}
		return r.emptyAnswer(), diameter.ErrUnableToComply
	}
	if ans == nil {
		ans = r.emptyAnswer()
	}
	return ans, err
}

// mustComeAgain reports whether [Server.BusyOnFailure] covers the request.
func (r *Request) mustComeAgain() bool {
	return r.command != nil && r.command.mustComeAgain != nil && r.Message != nil && r.command.mustComeAgain(r.Message)
}

func (r *Request) emptyAnswer() diameter.Answer {
	if r.command == nil {
		return &r.server.emptyAnswer
	}
	return r.command.emptyAnswer
}

// encode puts ans in d.frame, with the AVPs that the node adds (RFC 6733 6.2). It only reads ans.
func (s *Server) encode(d *draft, r *received, ans diameter.Answer, err error) (result diameter.Result, fault error) {
	defer func() {
		if cause := recover(); cause != nil {
			fault = fmt.Errorf("%v", cause)
		}
	}()
	d.anyAnswer, d.envelope = ans, *ans.Answer()
	e := &d.envelope
	if err != nil {
		e.Fail(err)
	}
	if r.session != "" {
		e.SessionID, e.ProxyInfo = r.session, nil
	} else {
		e.SessionID, e.ProxyInfo = message.SessionAndProxyInfo(r.frame)
	}
	// An answer that has an origin already is another node's, which a proxy passes on.
	if e.OriginHost == "" {
		s.config.Identity.SetOrigin(&e.Envelope)
		if e.SupportedFeatures == nil && r.wantsFeatures {
			e.SupportedFeatures = r.command.app.lists
		}
		if r.wantsOverloadReport && !s.config.NoOverloadReports && e.OCOLR == nil {
			e.OCSupportedFeatures, e.OCOLR = overload.SupportedFeatures, s.reporter.Report(r.began)
		}
	}
	d.frame, fault = diameter.AppendAnswer(d.frame[:0], d, r.header)
	if fault == nil {
		fault = message.CheckSize(d.frame, s.config.MessageSize)
	}
	return cmp.Or(e.Result, diameter.Success), fault
}

// sendEncoded sends an answer that is encoded already. It writes the request's Hop-by-Hop id into frame.
func (r *Request) sendEncoded(frame []byte) {
	h, _ := diameter.ParseHeader(frame) // the node has written or checked it
	h.Length, h.HopByHop = len(frame), r.header.HopByHop
	h.Append(frame[:0])
	r.link.Send(frame)
}

// observe reports the request's end. In a cluster, the member that received it from the peer does that.
func (r *Request) observe(result diameter.Result) {
	config := &r.server.config
	if config.Observe == nil || r.fromMember() {
		return
	}
	answered := r.answered
	if answered == 0 {
		answered = config.Clock.Now()
	}
	config.Observe(r, result, answered-r.began)
}
