// Package local holds what the parts of one Diameter node have in common: its
// [Identity], its [Clock], its [Log], its [Decoder] and its [Lifecycle].
package local

import (
	"slices"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// Identity is how a node names itself to other nodes.
type Identity struct {
	Host, Realm diameter.Identity
	// OtherRealms are further realms whose requests the node takes as its own.
	OtherRealms []diameter.Identity
	// StateID is the Origin-State-Id.
	StateID uint32
}

// SetOrigin names the node as the origin of a message.
func (id *Identity) SetOrigin(e *diameter.Envelope) {
	e.OriginHost, e.OriginRealm = id.Host, id.Realm
}

// ServesRealm reports whether requests for a realm are the node's own.
func (id *Identity) ServesRealm(realm diameter.Identity) bool {
	return realm.Equal(id.Realm) || slices.ContainsFunc(id.OtherRealms, realm.Equal)
}
