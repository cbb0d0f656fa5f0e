package nftest

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Blueprint says how to build a node of your own: your network function,
// another serving node, or a peer that a test scripts with plain handlers.
type Blueprint struct {
	// Name names the node's [Machine], and is the first label of its Origin-Host. A node
	// with the name of a stock node replaces that one. If a node is named "eir",
	// the stock MME checks equipment with it.
	Name string
	// PLMN, if set, puts the node in that network's realm in place of the core's.
	PLMN tgpp.PLMN
	// Peers names the nodes that it connects to.
	Peers []string
	// Replaces names more stock nodes that it replaces. It inherits their peers and
	// answers to their names, and the Core's fields for them stay nil.
	Replaces []string
	// Wire adds the network function to the node. It is called again at each restart.
	Wire func(*Core, *nf.Node) error
}

// WithBlueprint adds a node to the core.
func WithBlueprint(b Blueprint) Option {
	return func(s *settings) { s.nodes = append(s.nodes, blueprint{b.Name, b.PLMN, b.Peers, b.Replaces, b.Wire}) }
}

// WithNode is a short form of [WithBlueprint]. wire can be the Wire of an nf.Program.
func WithNode(name string, wire func(*nf.Node) error, peers ...string) Option {
	return WithBlueprint(Blueprint{Name: name, Peers: peers, Wire: func(_ *Core, node *nf.Node) error { return wire(node) }})
}

// A blueprint is a [Blueprint] with unexported fields, so that a Machine can embed it without exporting them.
type blueprint struct {
	name     string
	plmn     tgpp.PLMN
	peers    []string // after assignDialling, only those that this node dials
	replaces []string
	wire     func(*Core, *nf.Node) error
}

func (b blueprint) isNamed(name string) bool {
	return b.name == name || slices.Contains(b.replaces, name)
}

// indexOf returns the index of the node that answers to a name, or -1.
func indexOf(all []blueprint, name string) int {
	return slices.IndexFunc(all, func(b blueprint) bool { return b.isNamed(name) })
}

func hasNode(all []blueprint, name string) bool { return indexOf(all, name) >= 0 }

// allBlueprints returns the stock nodes and the user's, in the order in which they start.
func (c *Core) allBlueprints() []blueprint {
	all := c.stockBlueprints()
	for _, b := range c.settings.nodes {
		all = addOrReplace(all, b)
	}
	stockMME := !hasNode(c.settings.nodes, "mme")
	if eir := indexOf(all, "eir"); eir >= 0 && stockMME {
		all[eir].peers = append(all[eir].peers, "mme")
	}
	return all
}

// addOrReplace puts b in the place of the first node that it replaces, or else last.
// It removes all the nodes that b replaces, and gives b their peers.
func addOrReplace(all []blueprint, b blueprint) []blueprint {
	replaced := func(old blueprint) bool { return b.isNamed(old.name) }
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

// assignDialling rewrites the lists of peers so that each pair has one connection,
// dialled by the node that starts later. The other's address is known by then.
func assignDialling(all []blueprint) error {
	dials := make([][]string, len(all))
	for i, b := range all {
		for _, name := range b.peers {
			j := indexOf(all, name)
			if j < 0 {
				return fmt.Errorf("nftest: %s has the peer %q, which is not a node of the core", b.name, name)
			}
			later, earlier := max(i, j), all[min(i, j)].name
			if i != j && !slices.Contains(dials[later], earlier) {
				dials[later] = append(dials[later], earlier)
			}
		}
	}
	for i := range all {
		all[i].peers = dials[i]
	}
	return nil
}

func (c *Core) plmnOf(name string) tgpp.PLMN {
	if i := indexOf(c.blueprints, name); i >= 0 {
		return cmp.Or(c.blueprints[i].plmn, c.settings.plmn)
	}
	return c.settings.plmn
}

// Host returns the Origin-Host of the node with this name.
func (c *Core) Host(name string) diameter.Identity {
	if i := indexOf(c.blueprints, name); i >= 0 {
		name = c.blueprints[i].name
	}
	return diameter.Identity(name) + "." + c.plmnOf(name).Realm()
}
