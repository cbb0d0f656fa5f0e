// Package ue simulates IoT devices, on the far side of the radio seam. Each has
// a USIM that checks the network, attaches and keeps trying to, opens its
// Non-IP connection, and follows the PSM timers that it is granted.
package ue

import (
	"context"
	"fmt"
	"sync"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Fleet is a set of simulated devices. They are actors that are never stored.
type Fleet struct {
	kind    actor.Kind[terminal]
	devices sync.Map // IMSI to *Device
}

// NewFleet adds a fleet to a system that has yet to start.
func NewFleet(system *actor.System) *Fleet {
	f := &Fleet{kind: actor.DefineTransient[terminal](system, "device")}
	f.define()
	return f
}

// An Area is a cell of one serving node. The first is that node's radio.Network.
type Area struct {
	fleet *Fleet
	cell  radio.Cell
	node  *servingNode
}

// servingNode is what the cells of one node share.
type servingNode struct {
	receive func(tgpp.IMSI, radio.Uplink)

	mu    sync.Mutex
	cells []radio.Cell
}

// NewArea returns an area for the fleet's devices to be in.
func (f *Fleet) NewArea(cell radio.Cell) *Area { return new(servingNode).add(f, cell) }

// NewCell returns another area of the same serving node.
func (a *Area) NewCell(cell radio.Cell) *Area { return a.node.add(a.fleet, cell) }

// Cell returns the area's cell.
func (a *Area) Cell() radio.Cell { return a.cell }

// Serve implements radio.Network.
func (a *Area) Serve(receive func(tgpp.IMSI, radio.Uplink)) { a.node.receive = receive }

// Transmit implements radio.Network.
func (a *Area) Transmit(imsi tgpp.IMSI, m radio.Downlink) {
	a.fleet.kind.At(string(imsi)).Send(heard{a.node, m})
}

// Add puts a device in an area, switched off, once the fleet's system has started.
func (a *Area) Add(config Config) (*Device, error) {
	d := &Device{config: config, address: a.fleet.kind.At(string(config.IMSI))}
	if _, taken := a.fleet.devices.LoadOrStore(config.IMSI, d); taken {
		return nil, fmt.Errorf("ue: the fleet already has %s", config.IMSI)
	}
	if !d.address.Deliver(install{&d.config, a}) {
		return nil, actor.ErrStopped
	}
	return d, nil
}

// Device returns the device with this IMSI, or nil.
func (f *Fleet) Device(imsi tgpp.IMSI) *Device {
	if d, ok := f.devices.Load(imsi); ok {
		return d.(*Device)
	}
	return nil
}

// A Device is the buttons of a simulated device. Any goroutine may press them.
// They return at once; in a simulation, nothing happens until time advances.
type Device struct {
	config  Config
	address actor.Address
}

// Config returns the device's description.
func (d *Device) Config() Config { return d.config }

// Attach switches the device on, if it is off, and has it attach afresh.
func (d *Device) Attach() { d.address.Deliver(pressAttach{}) }

// Detach has the device leave the network and switch off.
func (d *Device) Detach() { d.address.Deliver(pressDetach{}) }

// Sleep puts a registered device into PSM at once.
func (d *Device) Sleep() { d.address.Deliver(pressSleep{}) }

// Wake has a device that is switched on contact the network at once.
func (d *Device) Wake() { d.address.Deliver(pressWake{}) }

// Move takes the device to another area, of any network. It makes contact there
// at once, unless it is off or asleep. Nil is a place without coverage.
func (d *Device) Move(to *Area) { d.address.Deliver(move{to}) }

// SkipSQN puts the card n sequence numbers ahead of where it is, as if it had
// been used with another copy of its HSS. Its next challenge needs a resynchronisation.
func (d *Device) SkipSQN(n uint32) { d.address.Deliver(skipSQN{n}) }

// SwapIMEI puts the card in other equipment, without a new attach.
func (d *Device) SwapIMEI(imei tgpp.IMEI) { d.address.Deliver(swapIMEI{imei}) }

// Status returns how the device is now. For a fleet that has stopped, it is empty.
func (d *Device) Status() Status {
	status, _ := actor.Call(context.Background(), d.address, getStatus{})
	return status
}

// State is what a device is doing, as a user would say it.
type State string

// The values of State.
const (
	Detached  State = "detached"
	Connected State = "connected"
	Idle      State = "idle"
	Asleep    State = "asleep"
)

// Status is what a device knows of itself.
type Status struct {
	State State
	// On says whether it is switched on, and Area where it is: nil without coverage.
	On   bool
	Area *Area
	// Trouble is why it could not attach or open its connection, until it has.
	Trouble string
	// Attaches counts its registrations.
	Attaches int

	// Open says whether it has the connection to its SIM's APN.
	Open bool
	// Connections are all that it has.
	Connections []radio.Connection
	// PCO is the latest options from an SCEF.
	PCO radio.PCO
	// Sent and Taken count its uplink and downlink packets.
	Sent, Taken int
	// Received is the latest downlink packets, up to 1,024, oldest first.
	Received [][]byte

	// Triggers is the payloads of the latest device triggers, up to 1,024, oldest first.
	Triggers [][]byte
	// Triggered counts them all.
	Triggered int
}
