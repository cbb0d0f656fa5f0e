package inbound

import (
	"bytes"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/duplicate"
	"github.com/troupe-nf/troupe/transport/internal/member"
	"github.com/troupe-nf/troupe/transport/internal/message"
)

// isOwnHost reports whether a host is this node, or a present or past member of its cluster.
func (s *Server) isOwnHost(host diameter.Identity) bool {
	cluster := s.config.Cluster
	return host.Equal(s.config.Identity.Host) || cluster != nil && host != "" && cluster.HasAlias(string(host.Canonical()))
}

// Pack prepares the request for the member that has its actor. It encodes msg,
// which middleware or a dispatcher may have changed. The cluster calls settle with that member's reply.
func (r *Request) Pack(msg diameter.Request) (service string, data []byte, settle func(answer []byte, err error)) {
	frame, err := r.Encode(msg)
	if err != nil {
		frame = r.frame // the decoder accepts some requests that the encoder refuses
	}
	packed := member.Request{Peer: r.Peer(), Frame: frame}
	if r.fromMember() {
		packed.Argument = 1
	}
	return member.ServeService, packed.Encode(), r.onMemberAnswer
}

// onMemberAnswer responds with another member's answer.
func (r *Request) onMemberAnswer(frame []byte, err error) {
	var ans diameter.Answer
	if err == nil {
		ans, err = r.DecodeAnswer(frame)
	}
	if err != nil {
		r.Respond(nil, err)
		return
	}
	// The peer asked this member, so the answer gets this member's origin and overload report.
	if e := ans.Answer(); r.server.isOwnHost(e.OriginHost) {
		e.OriginHost, e.OCSupportedFeatures, e.OCOLR = "", nil, nil
	}
	r.Respond(ans, nil)
}

// A memberLink is the Link of a request that another member has passed on. It takes one answer.
type memberLink struct {
	peer  diameter.Identity
	to    *actor.Address // nil for member.RecallService
	reply func([]byte, error)
}

func (l *memberLink) Host() diameter.Identity { return l.peer }
func (l *memberLink) Send(frame []byte)       { l.reply(frame, nil) }

// fromMember reports whether it was another member that received the request from its peer.
func (r *Request) fromMember() bool {
	_, ok := r.link.(*memberLink)
	return ok
}

// Actor returns the actor that another member has chosen for the request, or nil.
func (r *Request) Actor() *actor.Address {
	if l, ok := r.link.(*memberLink); ok {
		return l.to
	}
	return nil
}

// unpack returns the request that another member has sent, whose answer goes to
// reply. Its frame points into data.
func (s *Server) unpack(to *actor.Address, data []byte, reply func([]byte, error)) (r received, passedOnBefore bool, err error) {
	packed, h, err := member.Decode(data)
	if err != nil {
		return received{}, false, err
	}
	command := s.findCommand(h.App, h.Code)
	if command == nil {
		return received{}, false, actor.ErrUnhandled
	}
	return received{
		server: s, link: &memberLink{packed.Peer, to, reply}, command: command,
		header: h, frame: packed.Frame, began: s.config.Clock.Now(),
	}, packed.Argument != 0, nil
}

func (r *Request) duplicateKey() duplicate.Key {
	return duplicate.OriginOf(string(message.OriginHost(r.frame))).Key(r.header.Code, r.header.EndToEnd)
}

// serveForMember provides member.ServeService. The other member has admitted the
// request and found its actor. This one keeps the answer too, in case the other is lost.
func (s *Server) serveForMember(to *actor.Address, data []byte, reply func([]byte, error)) {
	unpacked, passedOnBefore, err := s.unpack(to, data, reply)
	if err != nil {
		reply(nil, err)
		return
	}
	r := unpacked.copyForHandler()
	// A request that was passed on before may have entered the cluster at this very
	// member. It would then look like its own duplicate, and wait for itself.
	if !passedOnBefore {
		key := r.duplicateKey()
		s.mu.Lock()
		instead := s.findOriginal(r, key, r.retransmitted())
		if instead == nil {
			s.duplicates.Begin(&r.serving, key, r.retransmitted(), r.began)
		}
		s.mu.Unlock()
		if instead != nil {
			instead()
			return
		}
	}
	s.inFlight.Add(1)
	if instead := r.decode(); instead != nil {
		instead()
	} else {
		r.dispatch()
	}
}

// recallFromMembers serves a retransmission only if no other member has had its original.
// Until then it is not noted as being served, so two members cannot wait for each other.
func (s *Server) recallFromMembers(e batchEntry) {
	r := e.request
	data := member.Request{Peer: r.Peer(), Frame: r.frame}.Encode()
	s.config.Cluster.Offer(member.RecallService, data, func(answer []byte, err error) {
		if err == nil && len(answer) >= diameter.HeaderLen {
			r.repeatAnswer(answer)
			return
		}
		e.recalled, r.began = true, s.config.Clock.Now()
		s.serve([]batchEntry{e})
	})
}

// recallForMember provides member.RecallService. It replies with the original's
// answer, or with actor.ErrUnhandled if this member has not had the original.
func (s *Server) recallForMember(_ *actor.Address, data []byte, reply func([]byte, error)) {
	unpacked, _, err := s.unpack(nil, data, reply)
	if err != nil {
		reply(nil, err)
		return
	}
	r := &Request{received: unpacked}
	r.frame = bytes.Clone(r.frame) // the request may have to wait for the original's answer
	key := r.duplicateKey()
	s.mu.Lock()
	instead := s.findOriginal(r, key, true)
	s.mu.Unlock()
	if instead != nil {
		instead()
	} else {
		reply(nil, actor.ErrUnhandled)
	}
}
