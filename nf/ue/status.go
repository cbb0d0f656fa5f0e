package ue

import (
	"context"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
)

// State sums up what a device is doing.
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
	// On says whether it is switched on.
	On bool
	// Area is where it is, or nil if it has no coverage.
	Area *Area
	// Trouble says why it could not attach or open a connection. It is cleared when the device succeeds.
	Trouble string
	// Attaches counts its registrations.
	Attaches int

	// Open says whether it has the connection to its SIM's APN.
	Open bool
	// Connections are all its open Non-IP connections.
	Connections []radio.Connection
	// PCO is the latest protocol configuration options that an SCEF has sent it.
	PCO radio.PCO
	// Sent counts the uplink packets that it has sent, and Taken the downlink packets that it has received.
	Sent, Taken int
	// Received is the latest downlink packets, up to 1,024, oldest first.
	Received [][]byte

	// Triggers is the payloads of the latest device triggers, up to 1,024, oldest first.
	Triggers [][]byte
	// Triggered counts all the triggers that it has received.
	Triggered int
}

type statusQuery struct{ actor.Returns[Status] }

// Status returns the device's status now. It returns the zero Status once the fleet's system has stopped.
func (d *Device) Status() Status {
	status, _ := actor.Call(context.Background(), d.address, statusQuery{})
	return status
}

func onStatusQuery(c *actor.Context, t *terminal, _ statusQuery) (Status, error) {
	status := t.status
	status.State = t.state(c.Behaviour())
	status.On = c.Behaviour() != off
	if !t.noCoverage {
		status.Area = t.area
	}
	status.Connections = t.openConnections()
	status.Open = len(status.Connections) > 0 && status.Connections[0].APN == t.config.NIDDAPN
	status.Received, status.Triggers = slices.Clone(status.Received), slices.Clone(status.Triggers)
	return status, nil
}

func (t *terminal) state(b actor.Behaviour) State {
	switch {
	case !t.registered:
		return Detached
	case b == connected || b == contacting:
		return Connected
	case b == asleep:
		return Asleep
	}
	return Idle
}
