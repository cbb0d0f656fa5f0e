package nftest

import (
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/mtciwf"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/smssc"
	"github.com/troupe-nf/troupe/procedures/equipment"
)

// stock returns the nodes that every core begins with.
func (c *Core) stock() []blueprint {
	s := &c.settings
	node := func(name string, wire func(*nf.Node), peers ...string) blueprint {
		return blueprint{name: name, peers: peers, wire: func(_ *Core, n *nf.Node) error {
			wire(n)
			return nil
		}}
	}
	// A node in the SCEF's place need not know Nt, and could then never be a peer.
	var ntPeers []string
	if indexOf(s.nodes, "scef") < 0 {
		ntPeers = []string{"scef"}
	}
	return []blueprint{
		node("hss", func(n *nf.Node) { c.HSS = hss.Add(n, append([]hss.Option{hss.WithSCEF(c.Host("scef"))}, s.hss...)...) }),
		node("scef", func(n *nf.Node) { c.SCEF = scef.Add(n, c.SCEFOptions()...) }, "hss"),
		node("mme", func(n *nf.Node) { c.MME = mme.Add(n, c.Area("mme"), c.mmeOptions(n)...) }, "hss", "scef"),
		node("smssc", func(n *nf.Node) { c.SMSSC = smssc.Add(n, s.smssc...) }, "hss", "mme"),
		node("mtciwf", func(n *nf.Node) { c.MTCIWF = mtciwf.Add(n, s.mtciwf...) }, "hss", "scef", "smssc"),
		node("pcrf", func(n *nf.Node) { c.PCRF = pcrf.Add(n, s.pcrf...) }, ntPeers...),
	}
}

// SCEFOptions returns the options of the stock SCEF, for a [Blueprint] that takes
// its place. With them an SCEF notifies the core's inboxes. If Wire also sets
// Core.SCEF, it serves the [App].
func (c *Core) SCEFOptions() []scef.Option {
	a := c.App
	options := []scef.Option{
		scef.WithDefaultApplication(appName), scef.WithCallbackTransport(a.web.to(a.web.receive)),
		scef.WithUplink(a.takeUplink), scef.WithNIDDReports(a.takeReport), c.followTriggers(), c.followEvents(),
	}
	for apn, limits := range c.settings.limits {
		options = append(options, scef.WithRateControl(apn, limits))
	}
	return append(options, c.settings.scef...)
}

func (c *Core) mmeOptions(node *nf.Node) []mme.Option {
	options := []mme.Option{mme.WithHome("", node.Realm())}
	if indexOf(c.layout, "eir") >= 0 {
		options = append(options, mme.WithEIR(equipment.Check{}))
	}
	return append(options, c.settings.mme...)
}
