package ue

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
)

// Sleep puts a registered device into power saving mode at once.
func (d *Device) Sleep() { d.address.Deliver(sleepCommand{}) }

// Wake makes a device that is switched on contact the network at once.
func (d *Device) Wake() { d.address.Deliver(wakeCommand{}) }

type (
	sleepCommand struct{}
	wakeCommand  struct{}
)

func onSleepCommand(c *actor.Context, t *terminal, _ sleepCommand) {
	t.transmit(c, radio.Sleep{})
	if c.Behaviour() == connected {
		goIdle(c, t) // starts the periodic timer, which ends the sleep
	}
	c.Become(asleep)
}

func onWakeCommand(c *actor.Context, t *terminal, _ wakeCommand) { t.contact(c) }

// wakeFor handles a command that needs a radio connection. It contacts the network,
// and queues the command again, to be postponed until the device is connected.
func wakeFor[Command any](c *actor.Context, t *terminal, m Command) {
	if c.Behaviour() == idle || c.Behaviour() == asleep {
		t.contact(c)
		c.Send(c.Self(), m)
	}
}

func onRelease(c *actor.Context, t *terminal, _ radio.Release) { goIdle(c, t) }

// goIdle ends the radio connection, and starts the timers that the network granted.
func goIdle(c *actor.Context, t *terminal) {
	enter(c, idle)
	c.SetTimer(periodicTimer, t.granted.Periodic)
	if t.granted.PSM {
		c.SetTimer(activeTimer, t.granted.Active)
	}
}

// onPage answers paging, unless eDRX has the device's receiver off at this moment.
func onPage(c *actor.Context, t *terminal, _ radio.Page) {
	if nextListening := t.granted.Listening(t.config.IMSI, c.Now()); nextListening.Equal(c.Now()) {
		t.contact(c)
	}
}

func onActiveTimer(c *actor.Context, _ *terminal) { c.Become(asleep) }

// onPeriodicTimer makes the periodic update, and sends a reading with it.
func onPeriodicTimer(c *actor.Context, t *terminal) {
	t.queueReading()
	t.contact(c)
}
