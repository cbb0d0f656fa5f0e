package ue

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
)

// smsState is the part of a device's state that is about short messages.
type smsState struct {
	inbox  sms.Inbox
	stored int  // messages since FreeMemory
	filled bool // by FillMemory
	// memoryExceeded says that the device has refused a message for lack of memory,
	// and so must tell the network when it has room again (TS 23.040 3.2.6).
	memoryExceeded bool
}

func (t *terminal) memoryFull() bool {
	return t.filled || t.config.SMSMemory > 0 && t.stored >= t.config.SMSMemory
}

func onShortMessage(c *actor.Context, t *terminal, m radio.ShortMessage) {
	if t.memoryFull() {
		t.memoryExceeded = true
		t.transmit(c, radio.ShortMessageAck{Reference: m.Reference, Result: radio.MemoryFull})
		return
	}
	whole, err := t.inbox.Add(m.TPDU)
	if err != nil {
		t.transmit(c, radio.ShortMessageAck{Reference: m.Reference, Result: radio.NotUnderstood})
		return
	}
	t.transmit(c, radio.ShortMessageAck{Reference: m.Reference})
	if whole == nil {
		return // it is a repeat, or more parts are to come
	}
	t.stored++
	if whole.Protocol == sms.DeviceTrigger {
		t.onTrigger(c, whole)
	}
}

// onTrigger records a device trigger, and opens all the device's connections if the trigger's port asks for that.
func (t *terminal) onTrigger(c *actor.Context, m *sms.Message) {
	t.status.Triggered++
	t.status.Triggers = appendBounded(t.status.Triggers, m.Payload, maxReceived)
	if m.Ports == nil || m.Ports.Destination != sms.PortOpenConnection {
		return
	}
	for _, conn := range t.allConnections() {
		conn.wanted = true
	}
	t.connectAndSend(c)
}

// FillMemory makes the device refuse short messages until FreeMemory.
func (d *Device) FillMemory() { d.address.Deliver(fillMemoryCommand{}) }

// FreeMemory makes room for short messages. If the device has refused one, it
// tells the network, and wakes to do so.
func (d *Device) FreeMemory() { d.address.Deliver(freeMemoryCommand{}) }

type (
	fillMemoryCommand struct{}
	freeMemoryCommand struct{}
)

func onFillMemoryCommand(_ *actor.Context, t *terminal, _ fillMemoryCommand) { t.filled = true }

func onFreeMemoryCommand(c *actor.Context, t *terminal, _ freeMemoryCommand) {
	t.filled, t.stored = false, 0
	switch b := c.Behaviour(); {
	case b == connected:
		t.reportMemoryAvailable(c)
	case t.memoryExceeded && (b == idle || b == asleep):
		t.contact(c) // onAccept will report it
	}
}

// reportMemoryAvailable tells the network that there is room again, if the device has refused a message.
func (t *terminal) reportMemoryAvailable(c *actor.Context) {
	if t.memoryExceeded && !t.memoryFull() {
		t.memoryExceeded = false
		t.transmit(c, radio.MemoryAvailable{})
	}
}
