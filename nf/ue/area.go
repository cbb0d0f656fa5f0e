package ue

import (
	"fmt"
	"slices"
	"sync"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An Area is one cell of a serving node. Give the node the one that [Fleet.NewArea]
// returned, as its radio.Network.
type Area struct {
	fleet *Fleet
	cell  radio.Cell
	node  *servingNode
}

// servingNode is what the cells of one node share.
type servingNode struct {
	receive func(tgpp.IMSI, radio.Uplink)

	mu    sync.Mutex
	cells []radio.Cell
}

// NewArea returns the first area of a new serving node.
func (f *Fleet) NewArea(cell radio.Cell) *Area { return new(servingNode).addArea(f, cell) }

// NewCell returns another area of the same serving node.
func (a *Area) NewCell(cell radio.Cell) *Area { return a.node.addArea(a.fleet, cell) }

func (n *servingNode) addArea(f *Fleet, cell radio.Cell) *Area {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !slices.Contains(n.cells, cell) {
		n.cells = append(n.cells, cell)
	}
	return &Area{f, cell, n}
}

// Cell returns the area's cell.
func (a *Area) Cell() radio.Cell { return a.cell }

// Cells returns all the cells of the area's serving node. It implements radio.Coverage.
func (a *Area) Cells() []radio.Cell {
	a.node.mu.Lock()
	defer a.node.mu.Unlock()
	return slices.Clone(a.node.cells)
}

// Serve implements radio.Network.
func (a *Area) Serve(receive func(tgpp.IMSI, radio.Uplink)) { a.node.receive = receive }

// Transmit implements radio.Network.
func (a *Area) Transmit(imsi tgpp.IMSI, m radio.Downlink) {
	a.fleet.kind.At(string(imsi)).Send(transmission{a.node, m})
}

// Add puts a new device in the area, switched off. The fleet's system must have started.
func (a *Area) Add(config Config) (*Device, error) {
	d := &Device{config: config, address: a.fleet.kind.At(string(config.IMSI))}
	if _, taken := a.fleet.devices.LoadOrStore(config.IMSI, d); taken {
		return nil, fmt.Errorf("ue: the fleet already has %s", config.IMSI)
	}
	if !d.address.Deliver(createCommand{&d.config, a}) {
		return nil, actor.ErrStopped
	}
	return d, nil
}
