// Package radio is the interface between a serving node and its devices. It takes
// the place of S1AP and NAS, and carries only what the Diameter procedures need
// of them. Package nf/ue has simulated devices for it; a real radio network
// would implement [Network].
package radio

import (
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
