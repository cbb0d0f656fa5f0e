// Package ue simulates IoT devices, which a serving node reaches through radio.Network.
//
// A device has a USIM that checks the network's challenges. It attaches, and keeps trying
// if it is refused. It opens its Non-IP connections, sends and receives packets,
// receives triggers as short messages, and sleeps by the PSM and eDRX timers that it is granted.
package ue

import (
	"sync"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Fleet is a set of simulated devices. Each is an actor that is never stored.
type Fleet struct {
	kind    actor.Kind[terminal]
	devices sync.Map // from IMSI to *Device
}

// NewFleet adds a fleet to a system that has not yet started.
func NewFleet(system *actor.System) *Fleet {
	f := &Fleet{kind: actor.DefineTransient[terminal](system, "device")}
	defineBehaviours(f.kind)
	return f
}

// Device returns the device with this IMSI, or nil.
func (f *Fleet) Device(imsi tgpp.IMSI) *Device {
	if d, ok := f.devices.Load(imsi); ok {
		return d.(*Device)
	}
	return nil
}

// A Device controls one simulated device. Any goroutine may call its methods. Most
// of them only send the device a command, and return at once: in a simulation, the
// device does not act until time advances.
type Device struct {
	config  Config
	address actor.Address
}

// Config returns the device's description.
func (d *Device) Config() Config { return d.config }
