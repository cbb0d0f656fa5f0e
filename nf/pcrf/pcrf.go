// Package pcrf assembles the part of a Policy and Charging Rules Function that
// plans background data transfers. It has Nt, and no Gx or Rx.
package pcrf

import (
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/bdt"
)

// A PCRF is a node that books the network's capacity.
type PCRF struct {
	*nf.Node
	// Transfers shows what is held and booked.
	Transfers *bdt.PCRF

	config bdt.PCRFConfig
}

// An Option changes how a PCRF is assembled.
type Option func(*PCRF)

// WithNetwork gives the areas and tariffs. The default is a small network.
func WithNetwork(network *bdt.Network) Option { return func(p *PCRF) { p.config.Network = network } }

// WithPlanner replaces the choice of offers. The PCRF still sees to it that no
// capacity is sold twice.
func WithPlanner(planner bdt.Planner) Option { return func(p *PCRF) { p.config.Planner = planner } }

// WithHold sets how long several offers wait for a choice, in place of [bdt.DefaultHold].
func WithHold(hold time.Duration) Option { return func(p *PCRF) { p.config.Hold = hold } }

// WithLimit lets fewer negotiations than [bdt.MaxNegotiations] be held or booked at once.
func WithLimit(negotiations int) Option {
	return func(p *PCRF) { p.config.Negotiations = negotiations }
}

// New returns a PCRF on a node of its own.
func New(config nf.Config, options ...Option) *PCRF { return Add(nf.New(config), options...) }

// Add makes a node a PCRF, beside whatever else it is.
func Add(node *nf.Node, options ...Option) *PCRF {
	p := &PCRF{Node: node}
	for _, option := range options {
		option(p)
	}
	p.Transfers = bdt.NewPCRF(node.Node, p.config)
	p.addAdmin()
	return p
}
