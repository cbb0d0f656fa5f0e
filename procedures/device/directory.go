package device

import (
	"strings"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Identity is the names by which applications know a device. It has no IMSI,
// which must never reach them (TS 23.682 4.5.14.1).
type Identity struct {
	ExternalID tgpp.ExternalID `cbor:"1,keyasint,omitzero"`
	MSISDN     tgpp.MSISDN     `cbor:"2,keyasint,omitzero"`
}

// IdentityOf returns an Identity that is cheap to keep. Its strings are copies, so
// they do not pin the decoded message in memory.
func IdentityOf(id tgpp.ExternalID, msisdn tgpp.MSISDN) Identity {
	return Identity{tgpp.ExternalID(strings.Clone(string(id))), tgpp.MSISDN(strings.Clone(string(msisdn)))}
}

// UserIdentifier names the device to an HSS, which takes exactly one name.
func (id Identity) UserIdentifier() tgpp.UserIdentifier {
	if id.ExternalID != "" {
		return tgpp.UserIdentifier{ExternalIdentifier: id.ExternalID}
	}
	return tgpp.UserIdentifier{MSISDN: id.MSISDN}
}

// A Directory is the UE contexts of a node that has no radio, such as an SCEF.
// Each is keyed by IMSI, holds the device's other names, and lasts as long as
// it has children.
type Directory struct {
	// UEs is the kind to which services attach.
	UEs actor.Kind[Identity]
}

const (
	unknown actor.Behaviour = "unknown"
	known   actor.Behaviour = "known"
)

// NewDirectory defines the UE contexts of a node, as a kind with this name.
func NewDirectory(system *actor.System, name string) *Directory {
	d := &Directory{UEs: actor.Define[Identity](system, name)}
	d.UEs.When(unknown)
	d.UEs.When(known, actor.On(func(c *actor.Context, id *Identity, _ actor.Childless) {
		*id = Identity{}
		c.Become(unknown)
	}))
	d.UEs.Always(actor.On(func(c *actor.Context, id *Identity, learnt Identity) {
		*id = learnt
		c.Become(known)
	}))
	return d
}

// Learn records the names of the caller's device, as an HSS gave them.
func (d *Directory) Learn(c *actor.Context, id Identity) { c.Send(d.UEs.At(c.Key()), id) }

// Identity returns the names of the caller's device, and whether it is known here.
func (d *Directory) Identity(c *actor.Context) (Identity, bool) {
	id, behaviour := d.UEs.Peek(c, "")
	return *id, behaviour == known
}
