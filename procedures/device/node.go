package device

import (
	"unique"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Node is a Diameter node that an actor remembers, to send it requests. Without
// a Host it is any node of the realm.
type Node struct {
	Host  diameter.Identity `cbor:"1,keyasint,omitzero"`
	Realm diameter.Identity `cbor:"2,keyasint,omitzero"`
}

// A Role is what a serving node is to a device. A combined node has both.
type Role uint8

// The roles, which are also the bits of a set.
const (
	MME Role = 1 << iota
	SGSN
)

// RoleIn returns which kind of node serves a radio technology.
func RoleIn(rat tgpp.RATType) Role {
	switch rat {
	case tgpp.RATTypeUTRAN, tgpp.RATTypeGERAN, tgpp.RATTypeGAN, tgpp.RATTypeHSPAEvolution:
		return SGSN
	}
	return MME
}

// NodeAt returns a Node that is cheap to keep. Its strings are copies, so they do not
// pin the decoded message in memory, and all actors that name the node share them.
func NodeAt(host, realm diameter.Identity) Node {
	return Node{unique.Make(host).Value(), unique.Make(realm).Value()}
}

// OriginOf returns the node that sent a message.
func OriginOf(m diameter.Message) Node { return NodeAt(m.Common().OriginHost, m.Common().OriginRealm) }

// Is reports whether both are the same host.
func (n Node) Is(other Node) bool { return n.Host.Equal(other.Host) }

// Envelope returns the envelope of a request to n, which announces these features.
func (n Node) Envelope(features ...diameter.Feature) diameter.RequestEnvelope {
	e := diameter.RequestEnvelope{DestinationHost: n.Host, DestinationRealm: n.Realm}
	e.SupportedFeatures = diameter.Features(features...)
	return e
}
