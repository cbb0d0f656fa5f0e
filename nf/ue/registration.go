package ue

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Attach switches the device on, if it is off, and makes it attach afresh.
func (d *Device) Attach() { d.address.Deliver(attachCommand{}) }

// Detach makes the device leave the network and switch off.
func (d *Device) Detach() { d.address.Deliver(detachCommand{}) }

// Move takes the device to another area, of any network. It contacts the network there
// at once, unless it is off or asleep. A nil area is a place without coverage.
func (d *Device) Move(to *Area) { d.address.Deliver(moveCommand{to}) }

// RegainCoverage takes a device that has no coverage back to the area where it last had some.
func (d *Device) RegainCoverage() { d.address.Deliver(regainCoverageCommand{}) }

// SwapIMEI puts the SIM in other equipment, without a new attach.
func (d *Device) SwapIMEI(imei tgpp.IMEI) { d.address.Deliver(swapIMEICommand{imei}) }

type (
	attachCommand         struct{}
	detachCommand         struct{}
	moveCommand           struct{ to *Area }
	regainCoverageCommand struct{}
	swapIMEICommand       struct{ imei tgpp.IMEI }
)

func onAttachCommand(c *actor.Context, t *terminal, _ attachCommand) {
	t.deregister()
	t.clearTrouble()
	t.contact(c)
}

func onDetachCommand(c *actor.Context, t *terminal, _ detachCommand) {
	t.transmit(c, radio.Detach{})
	t.deregister()
	t.queue = nil
	c.Cancel(retryTimer)
	enter(c, off)
}

// onMoveCommand makes a tracking or routing area update. A sleeping device leaves that until it wakes.
func onMoveCommand(c *actor.Context, t *terminal, m moveCommand) {
	t.noCoverage = m.to == nil
	if t.noCoverage {
		return
	}
	t.area = m.to
	if b := c.Behaviour(); b != off && b != asleep {
		t.clearTrouble()
		t.contact(c)
	}
}

func onRegainCoverageCommand(c *actor.Context, t *terminal, _ regainCoverageCommand) {
	if t.noCoverage {
		onMoveCommand(c, t, moveCommand{t.area})
	}
}

func onSwapIMEICommand(_ *actor.Context, t *terminal, m swapIMEICommand) { t.imei = m.imei }

// contact asks the network for a radio connection. The one message serves as an attach
// request if the device is not registered, and otherwise as an update or a service request.
func (t *terminal) contact(c *actor.Context) {
	m := radio.Contact{
		Attach: !t.registered, Cell: t.area.cell, IMEI: t.imei, Connections: t.openConnections(),
		PowerSaving: radio.PowerSaving{Periodic: t.config.PSMPeriod, PSM: t.config.PSMPeriod > 0, Active: t.config.PSMActive, EDRX: t.config.EDRX},
	}
	if t.registered && t.acceptedIn.node != t.area.node {
		m.From = &t.acceptedIn.cell
		t.transmitTo(c, t.acceptedIn.node, radio.ContextRequest{})
	}
	t.transmit(c, m)
	c.Cancel(retryTimer)
	enter(c, contacting)
	c.SetTimer(answerTimer, answerTime)
}

func onAccept(c *actor.Context, t *terminal, m radio.Accept) {
	if !t.registered {
		t.status.Attaches++
	}
	// A registered device that still needs a connection is not yet out of trouble.
	if !t.registered || !t.needsConnection() {
		t.clearTrouble()
	}
	t.registered, t.acceptedIn, t.granted = true, t.area, m.PowerSaving
	enter(c, connected)
	c.SetTimer(silenceTimer, silenceTime)
	t.connectAndSend(c)
	t.reportMemoryAvailable(c)
}

func onReject(c *actor.Context, t *terminal, m radio.Reject) {
	// After a network failure, some node may still hold the registration.
	if m.Cause != radio.NetworkFailure {
		t.deregister()
	}
	t.contactFailed(c, string(m.Cause), maxRetryWaitAfter(m.Cause))
}

func onAnswerTimer(c *actor.Context, t *terminal) {
	t.contactFailed(c, "the network does not answer", shortRetryWait)
}

func (t *terminal) deregister() {
	t.registered = false
	for _, conn := range t.connections {
		t.markClosed(conn)
	}
}
