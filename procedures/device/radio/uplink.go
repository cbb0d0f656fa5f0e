package radio

import (
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Uplink is a message from a device.
type Uplink interface{ uplink() }

// Contact opens a signalling connection. It stands for an attach request, a
// tracking area update and a service request, and is answered by [Accept] or
// [Reject], perhaps after a [Challenge].
type Contact struct {
	Attach bool // the device is not registered, or has forgotten that it is
	Cell   Cell
	// From is the cell where it was last accepted, if that is another node's.
	From        *Cell
	IMEI        tgpp.IMEI
	PowerSaving PowerSaving
	// Connections are those that the device has. There is no S10, so this is
	// how a new serving node learns of them.
	Connections []Connection
}

// Response answers a [Challenge] that the card accepted.
type Response struct{ RES []byte }

// ChallengeFailed answers a [Challenge] that the card refused. It has an AUTS if
// only the sequence number was wrong.
type ChallengeFailed struct{ AUTS *aka.AUTS }

// Sleep says that the device is entering PSM now, without its active time.
type Sleep struct{}

// Detach says that the device is switching off.
type Detach struct{}

// ContextRequest tells a node that its device is moving to another, with its connections.
// There is no S3 or S10, so this stands for the new node's request (TS 23.401 5.3.3.3).
type ContextRequest struct{}

func (ContextRequest) uplink()  {}
func (Contact) uplink()         {}
func (Response) uplink()        {}
func (ChallengeFailed) uplink() {}
func (Sleep) uplink()           {}
func (Detach) uplink()          {}
