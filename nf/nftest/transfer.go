package nftest

import (
	"context"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/procedures/bdt"
)

type transferNodes struct {
	PCRF *pcrf.PCRF
}

type transferSettings struct {
	pcrf []pcrf.Option
}

// WithPCRF passes options to the PCRF.
func WithPCRF(options ...pcrf.Option) Option {
	return func(s *settings) { s.pcrf = append(s.pcrf, options...) }
}

func (c *Core) transferBlueprints() []blueprint {
	b := blueprint{name: "pcrf", wire: func(c *Core, node *nf.Node) { c.PCRF = pcrf.Add(node, c.settings.pcrf...) }}
	// A node in the SCEF's place need not know Nt, and could then never be a peer.
	if indexOf(c.settings.nodes, "scef") < 0 {
		b.peers = []string{"scef"}
	}
	return []blueprint{b}
}

// Negotiate asks for windows in which to send so many bytes to each of so many
// devices, between now and a time from now. Core.SCEF.Transfers takes any other demand.
func (a *App) Negotiate(devices, bytesEach int, within time.Duration) (bdt.Negotiation, error) {
	now := a.core.Now()
	n, err := a.core.SCEF.Transfers.Negotiate(context.Background(), bdt.Demand{
		Provider: appName,
		Volume:   bdt.Volume{Downlink: uint64(bytesEach)},
		Devices:  uint32(devices),
		Window:   bdt.Window{Start: now, End: now.Add(within)},
	}, "")
	a.core.checks.booked(n)
	return n, err
}

// Choose books one of the policies that a negotiation has been offered.
func (a *App) Choose(n bdt.Negotiation, policy bdt.Policy) error {
	n, err := a.core.SCEF.Transfers.Choose(context.Background(), appName, n.ID, policy.ID)
	a.core.checks.booked(n)
	return err
}

// Book negotiates, and chooses the first policy, which of the stock planner's is the cheapest.
func (a *App) Book(devices, bytesEach int, within time.Duration) (bdt.Policy, error) {
	n, err := a.Negotiate(devices, bytesEach, within)
	if err != nil {
		return bdt.Policy{}, err
	}
	return n.Policies[0], a.Choose(n, n.Policies[0])
}
