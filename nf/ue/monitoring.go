package ue

import (
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
)

func (n *servingNode) add(f *Fleet, cell radio.Cell) *Area {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !slices.Contains(n.cells, cell) {
		n.cells = append(n.cells, cell)
	}
	return &Area{f, cell, n}
}

// Cells implements radio.Coverage.
func (a *Area) Cells() []radio.Cell {
	a.node.mu.Lock()
	defer a.node.mu.Unlock()
	return slices.Clone(a.node.cells)
}

// FailLink has the radio network tell the serving node that it has lost the
// device's connection, for a cause as radio.Failure has it. Unless the device is
// connected, nothing happens.
func (d *Device) FailLink(cause uint8) { d.address.Deliver(failLink{cause}) }

type failLink struct{ cause uint8 }

func (f *Fleet) defineFailure() {
	f.kind.When(connected, actor.On(func(c *actor.Context, t *terminal, m failLink) { t.transmit(c, radio.Failure{Cause: m.cause}) }))
	f.kind.Always(actor.On(func(*actor.Context, *terminal, failLink) {}))
}
