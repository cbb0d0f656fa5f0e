package nftest

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Blueprint is how a node of the user's is made: a function of their own,
// another serving node, or a peer that a test scripts with plain handlers.
type Blueprint struct {
	// Name is that of its [Machine], and the first label of its host. With the
	// name of a stock node, it replaces that one. The stock MME checks equipment
	// with a node named "eir".
	Name string
	// PLMN, if it is not the core's, puts the node in that network's realm.
	PLMN tgpp.PLMN
	// Peers are the nodes that it is linked to.
	Peers []string
	// Replaces are the stock nodes whose places and links it takes. It answers to
	// their names too, and the Core's fields for them stay nil.
	Replaces []string
	// Wire adds the function to the node, and does so again at each restart.
	Wire func(*Core, *nf.Node) error
}

// WithBlueprint adds a node to the core.
func WithBlueprint(b Blueprint) Option {
	return func(s *settings) { s.nodes = append(s.nodes, blueprint{b.Name, b.PLMN, b.Peers, b.Replaces, b.Wire}) }
}

// WithNode is [WithBlueprint] for the usual case. It takes the Wire of an nf.Program as it is.
func WithNode(name string, wire func(*nf.Node) error, peers ...string) Option {
	return WithBlueprint(Blueprint{Name: name, Peers: peers, Wire: func(_ *Core, node *nf.Node) error { return wire(node) }})
}

// A blueprint is a [Blueprint] that a Machine can embed unseen.
type blueprint struct {
	name     string
	plmn     tgpp.PLMN
	peers    []string // in the layout, those which it dials, and which come before it
	replaces []string
	wire     func(*Core, *nf.Node) error
}

func (b blueprint) is(name string) bool { return b.name == name || slices.Contains(b.replaces, name) }

func indexOf(all []blueprint, name string) int {
	return slices.IndexFunc(all, func(b blueprint) bool { return b.is(name) })
}

// blueprints returns the nodes in the order of their starting.
func (c *Core) blueprints() ([]blueprint, error) {
	all := c.stock()
	for _, b := range c.settings.nodes {
		all = place(all, b)
	}
	if i, mme := indexOf(all, "eir"), indexOf(c.settings.nodes, "mme"); i >= 0 && mme < 0 {
		all[i].peers = append(all[i].peers, "mme")
	}
	return all, link(all)
}

// place puts b where the first node was that it replaces, or else last.
func place(all []blueprint, b blueprint) []blueprint {
	replaced := func(old blueprint) bool { return b.is(old.name) }
	at := slices.IndexFunc(all, replaced)
	if at < 0 {
		at = len(all)
	}
	var inherited []string
	for _, old := range all {
		if replaced(old) {
			inherited = append(inherited, old.peers...)
		}
	}
	b.peers = slices.Concat(inherited, b.peers)
	return slices.Insert(slices.DeleteFunc(all, replaced), at, b)
}

// link has the later of two peers dial the earlier, once.
func link(all []blueprint) error {
	dials := make([][]string, len(all))
	for i, b := range all {
		for _, name := range b.peers {
			j := indexOf(all, name)
			if j < 0 {
				return fmt.Errorf("nftest: %s has the peer %q, which is no node of the core", b.name, name)
			}
			if from, to := max(i, j), all[min(i, j)].name; i != j && !slices.Contains(dials[from], to) {
				dials[from] = append(dials[from], to)
			}
		}
	}
	for i := range all {
		all[i].peers = dials[i]
	}
	return nil
}

func (c *Core) plmnOf(name string) tgpp.PLMN {
	if i := indexOf(c.layout, name); i >= 0 {
		return cmp.Or(c.layout[i].plmn, c.settings.plmn)
	}
	return c.settings.plmn
}

// Host returns the Origin-Host of the node with this name.
func (c *Core) Host(name string) diameter.Identity {
	if i := indexOf(c.layout, name); i >= 0 {
		name = c.layout[i].name
	}
	return diameter.Identity(name) + "." + c.plmnOf(name).Realm()
}

// Area returns the radio area of the serving node with this name, which is an
// NB-IoT cell unless NewArea has made it something else.
func (c *Core) Area(name string) *ue.Area {
	if area := c.areas[name]; area != nil {
		return area
	}
	return c.NewArea(name, tgpp.RATTypeEUTRANNBIoT)
}

// NewArea makes the radio area that Area returns for this name, with a
// tracking area and a cell of its own.
func (c *Core) NewArea(name string, rat tgpp.RATType) *ue.Area {
	if area := c.areas[name]; area == nil {
		c.served = append(c.served, name)
	} else if area.Cell().RAT == rat {
		return area // to a node that has restarted
	}
	n := len(c.areas) + 1
	c.areas[name] = c.fleet.NewArea(radio.Cell{PLMN: c.plmnOf(name), TAC: uint16(n), ID: uint32(n), RAT: rat})
	return c.areas[name]
}

// servingNodeOf returns the name of the node that has an area, or nothing.
func (c *Core) servingNodeOf(area *ue.Area) string {
	for _, name := range c.served {
		if area != nil && slices.Contains(c.areas[name].Cells(), area.Cell()) {
			return name
		}
	}
	return ""
}
