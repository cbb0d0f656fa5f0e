package nftest

import (
	"slices"

	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Area returns the radio area of the serving node with this name. It is an
// NB-IoT cell, unless NewArea has given it another radio access type.
func (c *Core) Area(name string) *ue.Area {
	if area := c.areas[name]; area != nil {
		return area
	}
	return c.NewArea(name, tgpp.RATTypeEUTRANNBIoT)
}

// NewArea makes the radio area that Area returns for this name, with a tracking area and
// a cell of its own. A node that restarts and asks for the same area gets the one that it had.
func (c *Core) NewArea(name string, rat tgpp.RATType) *ue.Area {
	switch area := c.areas[name]; {
	case area == nil:
		c.servingNodes = append(c.servingNodes, name)
	case area.Cell().RAT == rat:
		return area
	}
	n := len(c.areas) + 1
	c.areas[name] = c.fleet.NewArea(radio.Cell{PLMN: c.plmnOf(name), TAC: uint16(n), ID: uint32(n), RAT: rat})
	return c.areas[name]
}

// servingNodeOf returns the name of the node that serves an area, or "" if none does.
func (c *Core) servingNodeOf(area *ue.Area) string {
	if area == nil {
		return ""
	}
	for _, name := range c.servingNodes {
		if slices.Contains(c.areas[name].Cells(), area.Cell()) {
			return name
		}
	}
	return ""
}
