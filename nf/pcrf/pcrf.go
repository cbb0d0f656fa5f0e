// Package pcrf assembles the part of a Policy and Charging Rules Function that
// plans background data transfers: the PCRF of package bdt, with routes that show
// an operator what is booked. It has Nt, and no Gx or Rx.
//
// [WithNetwork] says what there is to sell, and [WithPlanner] how it is offered.
package pcrf

import (
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/bdt"
)

// A PCRF is a node that books the network's capacity.
type PCRF struct {
	*nf.Node
	// Transfers shows what is held and booked.
	Transfers *bdt.PCRF
}

// An Option changes how a PCRF is assembled.
type Option func(*assembly)

type assembly struct{ bdt.PCRFConfig }

// WithNetwork gives the areas and tariffs. The default is a small network.
func WithNetwork(network *bdt.Network) Option { return func(a *assembly) { a.Network = network } }

// WithPlanner replaces the choice of offers. The PCRF still sees to it that no
// capacity is sold twice.
func WithPlanner(planner bdt.Planner) Option { return func(a *assembly) { a.Planner = planner } }

// WithHold sets how long several offers wait for a choice. The default is 15 minutes.
func WithHold(hold time.Duration) Option { return func(a *assembly) { a.Hold = hold } }

// WithMaxNegotiations lets fewer than 10,000 be held or booked at once.
func WithMaxNegotiations(negotiations int) Option {
	return func(a *assembly) { a.MaxNegotiations = negotiations }
}

// New returns a PCRF on a node of its own.
func New(config nf.Config, options ...Option) *PCRF { return Add(nf.New(config), options...) }

// Add makes a node a PCRF, beside whatever else it is.
func Add(node *nf.Node, options ...Option) *PCRF {
	p := &PCRF{node, bdt.AddPCRF(node.Node, wiring.Apply(options).PCRFConfig)}
	p.addRoutes()
	return p
}
