package ue

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
)

type smsState struct {
	inbox  sms.Inbox
	unread int
	filled bool
	// turnedAway means that the network is to be told when there is room (TS 23.040 3.2.6).
	turnedAway bool
}

type pressMemory struct{ fill bool }

// FillMemory has the device refuse short messages until FreeMemory.
func (d *Device) FillMemory() { d.address.Deliver(pressMemory{fill: true}) }

// FreeMemory makes room for short messages. If the device has refused one, it
// tells the network, and wakes to do so.
func (d *Device) FreeMemory() { d.address.Deliver(pressMemory{}) }

func (f *Fleet) defineSMS() {
	f.kind.When(connected, actor.On(shortMessage))
	f.kind.Always(actor.On(setMemory))
}

func (t *terminal) memoryFull() bool {
	return t.filled || t.config.SMSMemory > 0 && t.unread >= t.config.SMSMemory
}

func shortMessage(c *actor.Context, t *terminal, m radio.ShortMessage) {
	if t.memoryFull() {
		t.turnedAway = true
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
		return
	}
	t.unread++
	if whole.Protocol == sms.DeviceTrigger {
		t.triggered(c, whole)
	}
}

func (t *terminal) triggered(c *actor.Context, m *sms.Message) {
	t.status.Triggered++
	t.status.Triggers = keepLatest(t.status.Triggers, m.Payload, maxReceived)
	if m.Ports != nil && m.Ports.Destination == sms.PortOpenConnection {
		t.openData(c)
	}
}

func setMemory(c *actor.Context, t *terminal, m pressMemory) {
	if t.filled = m.fill; m.fill {
		return
	}
	t.unread = 0
	switch b := c.Behaviour(); {
	case b == connected:
		t.smsConnected(c)
	case t.turnedAway && (b == idle || b == asleep):
		t.contact(c)
	}
}

func (t *terminal) smsConnected(c *actor.Context) {
	if t.turnedAway && !t.memoryFull() {
		t.turnedAway = false
		t.transmit(c, radio.MemoryAvailable{})
	}
}
