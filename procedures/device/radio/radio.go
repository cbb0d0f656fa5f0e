// Package radio is the seam between a serving node and its devices. It stands
// where S1AP and NAS would, and carries only what the Diameter procedures need
// of them. Package nf/ue has simulated devices for it; a real radio network
// would implement [Network].
package radio

import (
	"time"

	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Network carries messages between one serving node and the devices in its
// area, in order for each device. It may lose them.
type Network interface {
	// Serve is called once, before the node starts, with the function that
	// takes the devices' messages. That function does not block.
	Serve(receive func(tgpp.IMSI, Uplink))
	// Transmit sends a message to a device. It must not block.
	Transmit(tgpp.IMSI, Downlink)
}

// A Cell is where a device is, and on which radio technology.
type Cell struct {
	PLMN tgpp.PLMN    `cbor:"1,keyasint,omitzero"`
	TAC  uint16       `cbor:"2,keyasint,omitzero"`
	ID   uint32       `cbor:"3,keyasint,omitzero"`
	RAT  tgpp.RATType `cbor:"4,keyasint,omitzero"`
}

// PowerSaving is the timers that a device asks for, and that the network grants
// (TS 23.682 4.5.4).
type PowerSaving struct {
	// Periodic is how long an idle device may go without contact. A device
	// that asks for none is given the network's.
	Periodic time.Duration `cbor:"1,keyasint,omitzero"`
	// With PSM, an idle device can be paged for Active, and then sleeps.
	PSM    bool          `cbor:"2,keyasint,omitzero"`
	Active time.Duration `cbor:"3,keyasint,omitzero"`
}

// A Bearer is an EPS bearer identity. It names one connection of a device.
type Bearer uint8

// The bearer identities that a connection may have (TS 24.007 11.2.3.1.5).
const (
	FirstBearer Bearer = 5
	LastBearer  Bearer = 15
)

// A Connection is a Non-IP PDN connection.
type Connection struct {
	Bearer Bearer
	APN    tgpp.APN
}
