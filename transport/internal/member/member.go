// Package member defines how the members of a cluster pass Diameter requests to
// each other. Packages inbound and outbound provide the services and use them.
package member

import (
	"encoding/binary"
	"fmt"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/message"
)

// Cluster is the part of transport.Cluster that the request path uses.
type Cluster interface {
	Ready() bool
	HasAlias(alias string) bool
	Serve(service string, serve func(to *actor.Address, data []byte, reply func(answer []byte, err error)))
	Offer(service string, data []byte, done func(answer []byte, err error))
}

// The services that members provide to each other. Each takes an encoded
// [Request], and replies with an encoded Diameter answer.
const (
	// ServeService gives a request that one member received to an actor at another.
	ServeService = "diameter/serve"
	// SendService sends one member's request over another member's link.
	SendService = "diameter/send"
	// RecallService asks whether another member has received the original of a retransmission.
	RecallService = "diameter/recall"
)

// A Request is a Diameter request on its way between members.
type Request struct {
	// Peer is the peer that the request came from. For SendService it is the
	// peer that the request must go to, or empty for any.
	Peer diameter.Identity
	// Argument is the timeout in nanoseconds for SendService. For ServeService
	// it is 1 if the request has been passed between members before.
	Argument uint64
	Frame    []byte
}

// fixedLen is the size of the two fixed fields: the length of Peer, and Argument.
const fixedLen = 1 + 8

// Encode returns the length of Peer, Peer, Argument and Frame, in that order.
func (r Request) Encode() []byte {
	peer := r.Peer[:min(len(r.Peer), message.MaxName)]
	b := make([]byte, 0, fixedLen+len(peer)+len(r.Frame))
	b = append(b, byte(len(peer)))
	b = append(b, peer...)
	b = binary.BigEndian.AppendUint64(b, r.Argument)
	return append(b, r.Frame...)
}

// Decode returns the request in b, and the header of its frame. The frame points into b.
func Decode(b []byte) (Request, diameter.Header, error) {
	if len(b) == 0 || len(b) < fixedLen+int(b[0])+diameter.HeaderLen {
		return Request{}, diameter.Header{}, fmt.Errorf("%w: from another member", message.ErrBad)
	}
	peer, rest := b[1:1+int(b[0])], b[1+int(b[0]):]
	r := Request{Peer: diameter.Identity(peer), Argument: binary.BigEndian.Uint64(rest), Frame: rest[8:]}
	h, err := diameter.ParseHeader(r.Frame)
	return r, h, err
}
