package inbound

import (
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/message"
)

// The methods in this file are for requests that go on to another node or another member.

// Frame returns the request as it was read.
func (r *Request) Frame() []byte { return r.frame }

// CopyTo makes dst a lasting copy of a request that has not been decoded. The caller provides a copy of the frame.
func (r *Request) CopyTo(dst *Request, frame []byte) {
	dst.received = r.received
	dst.frame = frame
}

// AnswerRelayed ends a relayed request with the answer that came for it, and changes
// that frame's header. It returns the answer's result if there is an observer to need it.
func (r *Request) AnswerRelayed(frame []byte) (result diameter.Result) {
	if r.server.config.Observe != nil {
		result = message.Result(frame)
	}
	r.sendEncoded(frame)
	r.observe(result)
	r.server.release()
	return result
}

// RejectRelayed ends a relayed request that got no answer, with the result that why wraps.
func (r *Request) RejectRelayed(why error) {
	r.reject(why)
	r.server.release()
}

// Encode encodes msg, which a handler may have changed, with the End-to-End id and the T bit of the request.
func (r *Request) Encode(msg diameter.Request) ([]byte, error) {
	if !r.server.config.Decoder.Strict() {
		msg = message.AsAddressed(msg)
	}
	frame, err := diameter.AppendRequest(nil, msg, 0, r.header.EndToEnd)
	if err != nil {
		return nil, err
	}
	const flagsAt = 4
	frame[flagsAt] |= byte(r.header.Flags & diameter.FlagRetransmitted)
	return frame, nil
}

// DecodeAnswer decodes the answer that another node or member gave to the request. The answer keeps frame.
func (r *Request) DecodeAnswer(frame []byte) (diameter.Answer, error) {
	ans := r.command.NewAnswer()
	into := ans
	if r.command.isProxied() {
		into = lenientAnswer{ans, r.command.lenient}
	}
	if err := r.server.config.Decoder.Decode(frame, into); err != nil {
		return nil, message.Bad(r.command.Answer, err)
	}
	return ans, nil
}
