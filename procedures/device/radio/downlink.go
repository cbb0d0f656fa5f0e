package radio

import (
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Downlink is a message to a device.
type Downlink interface{ downlink() }

// Challenge authenticates the network to the card, and asks it for a [Response].
type Challenge struct {
	RAND aka.RAND
	AUTN aka.AUTN
}

// Accept answers a [Contact]: the device is registered and connected.
type Accept struct{ PowerSaving PowerSaving }

// Reject says that the device is not registered, in answer to a [Contact] or unasked.
type Reject struct{ Cause Cause }

// Release ends the signalling connection. The device's idle timers start.
type Release struct{}

// Page asks an idle device to make [Contact].
type Page struct{}

// Connected answers a [Connect].
type Connected struct{ Connection }

// ConnectRefused answers a [Connect].
type ConnectRefused struct {
	APN   tgpp.APN
	Cause Cause
}

// Disconnected says that the network has closed a connection.
type Disconnected struct{ Bearer Bearer }

// DownlinkData is a Non-IP packet for the device, which answers with an [Ack].
type DownlinkData struct {
	Bearer  Bearer
	Payload []byte
}

func (Challenge) downlink()      {}
func (Accept) downlink()         {}
func (Reject) downlink()         {}
func (Release) downlink()        {}
func (Page) downlink()           {}
func (Connected) downlink()      {}
func (ConnectRefused) downlink() {}
func (Disconnected) downlink()   {}
func (DownlinkData) downlink()   {}

// A Cause says why the network refused a device, in words for a person.
type Cause string

// The causes that a serving node gives.
const (
	NetworkFailure       Cause = "the network failed"
	NotRegistered        Cause = "the serving node does not know the device"
	UnknownIMSI          Cause = "the HSS does not know the IMSI"
	NotAllowed           Cause = "the subscription does not allow it"
	AuthenticationFailed Cause = "authentication failed"
	UnknownAPN           Cause = "the APN is not subscribed for Non-IP data through an SCEF"
	NoConfiguration      Cause = "no application has configured NIDD for the device"
	TooManyConnections   Cause = "every bearer is in use"
)
