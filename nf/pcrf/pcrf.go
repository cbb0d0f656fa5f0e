// Package pcrf assembles the part of a Policy and Charging Rules Function that plans
// background data transfers. It has the procedure of package bdt, and admin routes that show
// what is booked. It serves Nt, but not Gx or Rx.
//
// [WithNetwork] describes the capacity that can be booked, and [WithPlanner] chooses which
// time windows are offered.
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
	// Transfers lists and cancels the offers that are held and the transfers that are booked.
	Transfers *bdt.PCRF
}

// An Option changes how a PCRF is assembled.
type Option func(*assembly)

// assembly collects what the options have set.
type assembly struct{ bdt.PCRFConfig }

// WithNetwork gives the areas and tariffs. The default is that of bdt.NetworkConfig.
func WithNetwork(network *bdt.Network) Option { return func(a *assembly) { a.Network = network } }

// WithPlanner replaces the function that chooses the offers. Whatever it offers, the PCRF
// never books the same capacity twice.
func WithPlanner(planner bdt.Planner) Option { return func(a *assembly) { a.Planner = planner } }

// WithHold sets how long the capacity of several offers is held while the application chooses
// one. The default is 15 minutes.
func WithHold(hold time.Duration) Option { return func(a *assembly) { a.Hold = hold } }

// WithMaxNegotiations limits how many transfers may be held or booked at once. The default,
// and the most, is 10,000.
func WithMaxNegotiations(negotiations int) Option {
	return func(a *assembly) { a.MaxNegotiations = negotiations }
}

// New returns a PCRF on a node of its own.
func New(config nf.Config, options ...Option) *PCRF { return Add(nf.New(config), options...) }

// Add makes a node a PCRF. The node may be other functions as well.
func Add(node *nf.Node, options ...Option) *PCRF {
	p := &PCRF{node, bdt.AddPCRF(node.Node, wiring.Apply(options).PCRFConfig)}
	p.addRoutes()
	return p
}
