package ue

import (
	"sync/atomic"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
)

type (
	ackLoss struct {
		lost func()
		over atomic.Bool
	}
	regainCoverage struct{}
)

// LoseAck has the radio lose the device's next acknowledgement, of a packet or
// of a short message, unless cancel is called first. The device keeps what it
// acknowledged. lost may be nil. It is called when that happens, and must not block.
func (d *Device) LoseAck(lost func()) (cancel func()) {
	loss := &ackLoss{lost: lost}
	d.address.Deliver(loss)
	return func() { loss.over.Store(true) }
}

// RegainCoverage takes a device that is in a place without coverage back to the
// area where it last had any.
func (d *Device) RegainCoverage() { d.address.Deliver(regainCoverage{}) }

func (f *Fleet) defineFaults() {
	f.kind.Always(
		actor.On(func(_ *actor.Context, t *terminal, loss *ackLoss) { t.ackLoss = loss }),
		actor.On(func(c *actor.Context, t *terminal, _ regainCoverage) {
			if t.uncovered {
				moved(c, t, move{t.area})
			}
		}))
}

// lost reports whether the radio loses a message that the device is sending.
func (t *terminal) lost(c *actor.Context, m radio.Uplink) bool {
	switch m.(type) {
	case radio.Ack, radio.ShortMessageAck:
		if loss := t.ackLoss; loss != nil && !loss.over.Swap(true) {
			if loss.lost != nil {
				c.Afterwards(loss.lost)
			}
			return true
		}
	}
	return t.uncovered
}
