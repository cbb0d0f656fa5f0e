package radio

import (
	"github.com/troupe-nf/troupe/procedures/aka"
)

// Downlink is a message to a device.
type Downlink interface{ downlink() }

// Challenge authenticates the network to the card, and asks it for a [Response].
type Challenge struct {
	RAND aka.RAND
	AUTN aka.AUTN
	// GSM means that there is no AUTN, and that the answer is an SRES.
	GSM bool
}

// Accept answers a [Contact]: the device is registered and connected.
type Accept struct{ PowerSaving PowerSaving }

// Reject says that the device is not registered, in answer to a [Contact] or unasked.
type Reject struct{ Cause Cause }

// Release ends the signalling connection. The device's idle timers start.
type Release struct{}

// Page asks an idle device to make [Contact].
type Page struct{}

func (Challenge) downlink() {}
func (Accept) downlink()    {}
func (Reject) downlink()    {}
func (Release) downlink()   {}
func (Page) downlink()      {}

// A Cause says why the network refused a device, in words for a person.
type Cause string

// The causes of a [Reject].
const (
	NetworkFailure       Cause = "the network failed"
	NotRegistered        Cause = "the serving node does not know the device"
	UnknownIMSI          Cause = "the HSS does not know the IMSI"
	NotAllowed           Cause = "the subscription does not allow it"
	AuthenticationFailed Cause = "authentication failed"
	IllegalEquipment     Cause = "the EIR does not allow the equipment"
)
