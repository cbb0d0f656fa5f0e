package outbound

import (
	"cmp"
	"strconv"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/local"
	"github.com/troupe-nf/troupe/transport/internal/message"
	"github.com/troupe-nf/troupe/transport/internal/overload"
)

// An encoder encodes the node's own requests, one at a time.
type encoder struct {
	identity        *local.Identity
	overloadReports bool
	sessionPrefix   []byte // the part that all Session-Ids share
	lastSession     uint64

	draft draft
	frame []byte
}

// A draft is a request with a copy of its envelope. The node adds its AVPs to the
// copy, so the caller may send the same request from several goroutines at once.
type draft struct {
	anyRequest
	envelope diameter.RequestEnvelope
}

// anyRequest lets a draft embed the interface. A field named Request would clash with the method.
type anyRequest = diameter.Request

func (d *draft) Request() *diameter.RequestEnvelope { return &d.envelope }

// encode returns msg with the node's AVPs added. The frame is valid until the next call.
func (enc *encoder) encode(msg diameter.Request, endToEnd uint32) (frame []byte, err error) {
	enc.draft = draft{msg, *msg.Request()}
	e := &enc.draft.envelope
	if e.SessionID == "" {
		e.SessionID = enc.nextSessionID()
	}
	if e.OriginHost == "" {
		enc.identity.SetOrigin(&e.Envelope)
	}
	e.DestinationRealm = cmp.Or(e.DestinationRealm, enc.identity.Realm)
	if enc.overloadReports {
		e.OCSupportedFeatures = overload.SupportedFeatures
	}
	enc.frame, err = diameter.AppendRequest(enc.frame[:0], &enc.draft, 0, endToEnd)
	enc.draft = draft{} // so that the request can be collected
	return enc.frame, err
}

// nextSessionID returns <host>;<high 32 bits>;<low 32 bits> (RFC 6733 8.8). It is valid until the next call.
func (enc *encoder) nextSessionID() string {
	enc.lastSession++
	id := strconv.AppendUint(enc.sessionPrefix, enc.lastSession>>32, 10)
	id = append(id, ';')
	id = strconv.AppendUint(id, enc.lastSession&(1<<32-1), 10)
	enc.sessionPrefix = id[:len(enc.sessionPrefix)] // keeps the larger buffer for next time
	return message.View(id)
}
