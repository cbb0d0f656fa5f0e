package nftest

import (
	"cmp"
	"slices"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A blueprint is how one node of the core is made.
type blueprint struct {
	name  string
	plmn  tgpp.PLMN // if not the core's
	peers []string  // which it dials, and which come before it
	wire  func(*Core, *nf.Node)
}

// Node adds a node to the core, which dials the peers named: a user's own
// function, another serving node, or a peer that a test scripts with plain
// handlers. With the name of a stock node it takes that one's place and peers,
// and the Core's field for it stays nil.
func Node(name string, wire func(*Core, *nf.Node), peers ...string) Option {
	return NodeIn(tgpp.PLMN{}, name, wire, peers...)
}

// NodeIn is Node for a node of another network, in that network's realm.
func NodeIn(plmn tgpp.PLMN, name string, wire func(*Core, *nf.Node), peers ...string) Option {
	return func(s *settings) { s.nodes = append(s.nodes, blueprint{name, plmn, peers, wire}) }
}

func (c *Core) blueprints() []blueprint {
	all := slices.Concat([]blueprint{
		{name: "hss", wire: wireHSS},
		{name: "scef", peers: []string{"hss"}, wire: wireSCEF},
		{name: "mme", peers: []string{"hss", "scef"}, wire: wireMME},
	}, c.triggerBlueprints(), c.transferBlueprints())
	for _, b := range c.settings.nodes {
		if i := indexOf(all, b.name); i >= 0 {
			b.peers = slices.Concat(all[i].peers, b.peers)
			all[i] = b
		} else {
			all = append(all, b)
		}
	}
	return all
}

func indexOf(all []blueprint, name string) int {
	return slices.IndexFunc(all, func(b blueprint) bool { return b.name == name })
}

func wireHSS(c *Core, node *nf.Node) {
	c.HSS = hss.Add(node, append([]hss.Option{hss.WithSCEF(c.Host("scef"))}, c.settings.hss...)...)
}

func wireSCEF(c *Core, node *nf.Node) {
	var limits []scef.Option
	for apn, l := range c.settings.limits {
		limits = append(limits, scef.WithRateControl(apn, l))
	}
	c.SCEF = scef.Add(node, slices.Concat(c.App.options(), limits, []scef.Option{c.followTriggers(), c.followEvents()}, c.settings.scef)...)
}

func wireMME(c *Core, node *nf.Node) {
	c.MME = mme.Add(node, c.Area("mme"), append([]mme.Option{mme.WithHome("", node.Realm())}, c.settings.mme...)...)
}

func (c *Core) plmnOf(name string) tgpp.PLMN {
	if i := indexOf(c.layout, name); i >= 0 {
		return cmp.Or(c.layout[i].plmn, c.settings.plmn)
	}
	return c.settings.plmn
}

// Host returns the Origin-Host of the node with this name.
func (c *Core) Host(name string) diameter.Identity {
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
