package inbound

import (
	"bytes"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/duplicate"
	"github.com/troupe-nf/troupe/transport/internal/message"
)

// findOriginal returns nil unless r duplicates a request that the node has had (RFC
// 6733 5.5.4). The lock is held, so for a duplicate it returns what to do once the
// lock is released. The duplicate gets the original's answer, now or when there is one.
func (s *Server) findOriginal(r *Request, key duplicate.Key, retransmitted bool) (instead func()) {
	kept, found := s.duplicates.Find(key, retransmitted, r.began)
	switch {
	case !found:
		return nil
	case kept != nil:
		answer := bytes.Clone(kept)
		return func() { r.repeatAnswer(answer) }
	case s.duplicates.Wait(key, r):
		return func() {}
	default: // too many duplicates are waiting already
		return func() { r.refuse(diameter.ErrTooBusy) }
	}
}

// repeatAnswer sends the original's answer to a duplicate, with the duplicate's
// own Hop-by-Hop id and Proxy-Info (RFC 6733 3).
func (r *Request) repeatAnswer(original []byte) {
	frame := bytes.Clone(original[:diameter.HeaderLen])
	for s := diameter.Scan(original[diameter.HeaderLen:]); s.Next(); {
		if s.Code != diameter.CodeProxyInfo || s.Vendor != 0 {
			frame = s.Append(frame)
		}
	}
	_, proxies := message.SessionAndProxyInfo(r.frame)
	for _, info := range proxies {
		frame = diameter.AVP{Code: diameter.CodeProxyInfo, Flags: diameter.FlagMandatory, Data: info}.Append(frame)
	}
	r.server.repeated.Add(1)
	r.sendEncoded(frame)
	r.observe(message.Result(frame))
}
