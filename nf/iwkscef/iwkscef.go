// Package iwkscef assembles an Interworking SCEF: the node of a visited network
// through which its MMEs and SGSNs reach the SCEFs of roamers.
package iwkscef

import (
	"io"
	"os"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/roaming"
)

// An IWKSCEF is a node that carries, authorises and charges for roamers' T6a and T6b.
type IWKSCEF struct {
	*nf.Node
	// Ledger is where a user's own services charge.
	Ledger *roaming.Ledger

	policy monitoring.RoamingPolicy
	sink   roaming.Sink
}

// An Option changes how an IWK-SCEF is assembled.
type Option func(*IWKSCEF)

// WithPolicy limits the monitoring events of roamers, and what their reports show.
func WithPolicy(policy monitoring.RoamingPolicy) Option {
	return func(w *IWKSCEF) { w.policy = policy }
}

// WithCharging hands the charging records to a sink. By default they are JSON
// lines on standard output.
func WithCharging(sink roaming.Sink) Option { return func(w *IWKSCEF) { w.sink = sink } }

// New returns an IWK-SCEF on a node of its own.
func New(config nf.Config, options ...Option) *IWKSCEF { return Add(nf.New(config), options...) }

// Add makes a node an IWK-SCEF. It cannot also be an SCEF or a serving node,
// which have other answers to the same commands.
func Add(node *nf.Node, options ...Option) *IWKSCEF {
	// Standard output may be a pipe or a terminal, which cannot be synced.
	w := &IWKSCEF{Node: node, sink: roaming.JSONLines(struct{ io.Writer }{os.Stdout})}
	for _, option := range options {
		option(w)
	}
	w.Ledger = roaming.NewLedger(node.System(), w.sink)
	roaming.ServeNIDD(node.Node, w.Ledger)
	monitoring.ServeIWKSCEF(node.Node, w.Ledger, w.policy)
	return w
}
