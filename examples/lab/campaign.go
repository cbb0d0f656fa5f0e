package main

import (
	"context"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/transport/t8"
)

// A campaign sends the fleet new firmware, in a window that the PCRF has granted.
// Each meter is told when in the window to wake for it.
type campaign struct {
	meters  int
	policy  bdt.Policy
	err     error
	updates []update
}

type update struct {
	began  time.Time
	blocks []*nftest.Delivery
}

const (
	blocks, blockSize = 3, 1024
	// The meters must have woken once to hear of it.
	notice = 2 * day
)

func (c *campaign) plan(m *month, meters []*meter) {
	m.at(max(m.flags.span/3, switchOnTime), func() {
		c.meters = len(meters)
		if c.policy, c.err = book(m.core, len(meters)); c.err != nil {
			return
		}
		window := c.policy.Window
		for i, meter := range meters {
			// The last slot is left free, so that the last meter finishes in time.
			slot := window.Start.Add(window.Duration() / time.Duration(len(meters)+1) * time.Duration(i))
			told := m.core.App.Send(meter.Device, fmt.Appendf(nil, "wake at %s", slot.Format(time.RFC3339)))
			m.at(slot.Sub(m.start), func() {
				if told.Status() == t8.Success {
					c.update(m.core, meter)
				}
			})
		}
	})
}

func book(core *nftest.Core, devices int) (bdt.Policy, error) {
	from := core.Now().Add(notice)
	offer, err := core.SCEF.Transfers.Negotiate(context.Background(), bdt.Demand{
		Provider: "lab", Devices: uint32(devices), Volume: bdt.Volume{Downlink: blocks * blockSize},
		Window: bdt.Window{Start: from, End: from.Add(2 * day)},
	})
	if err != nil {
		return bdt.Policy{}, err
	}
	cheapest := offer.Policies[0]
	return cheapest, core.App.Choose(offer, cheapest)
}

func (c *campaign) update(core *nftest.Core, meter *meter) {
	meter.Wake()
	u := update{began: core.Now()}
	for n := range blocks {
		u.blocks = append(u.blocks, core.App.Send(meter.Device, fmt.Appendf(nil, "%-*s", blockSize, fmt.Sprint("firmware block ", n+1))))
	}
	c.updates = append(c.updates, u)
}

func (c *campaign) summarise(p *page) {
	switch {
	case c.meters == 0:
		return
	case c.err != nil:
		p.line("Firmware", "no window: %v", c.err)
		return
	}
	inside, others := 0, tally{}
	for _, u := range c.updates {
		var took time.Duration
		whole := true
		for _, block := range u.blocks {
			took, whole = max(took, block.Waited()), whole && block.Status() == t8.Success
		}
		switch {
		case !whole:
			others["unfinished"]++
		case c.policy.Window.Contains(bdt.Window{Start: u.began, End: u.began.Add(took)}):
			inside++
		default:
			others["outside it"]++
		}
	}
	p.line("Firmware", "a window of %s from %s: %s of %s updated inside it%s",
		span(c.policy.Window.Duration()), c.policy.Window.Start.Format("2 Jan 15:04"), count(inside), count(c.meters), others)
}
