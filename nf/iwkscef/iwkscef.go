// Package iwkscef assembles an Interworking SCEF: the node of a visited network
// through which its MMEs and SGSNs reach the SCEFs of roamers. It passes on their
// Non-IP data, authorises their monitoring events, and makes a charging record
// for each packet and report.
package iwkscef

import (
	"io"
	"os"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/roaming"
)

// An IWKSCEF is a node that carries, authorises and charges for roamers' T6a and T6b.
type IWKSCEF struct {
	*nf.Node
	// Ledger collects the charging records. A custom service can add its own.
	Ledger *roaming.Ledger
}

// An Option changes how an IWK-SCEF is assembled.
type Option func(*assembly)

// assembly collects what the options have set.
type assembly struct {
	monitoring monitoring.IWKSCEFConfig
	sink       roaming.Sink
}

// WithMonitoring limits the monitoring events of roamers, and what their reports show. It
// changes only the settings whose fields in config are not zero.
func WithMonitoring(config monitoring.IWKSCEFConfig) Option {
	return func(a *assembly) { wiring.Overlay(&a.monitoring, config) }
}

// WithCharging hands the charging records to a sink. By default they are JSON
// lines on standard output.
func WithCharging(sink roaming.Sink) Option { return func(a *assembly) { a.sink = sink } }

// New returns an IWK-SCEF on a node of its own.
func New(config nf.Config, options ...Option) *IWKSCEF { return Add(nf.New(config), options...) }

// Add makes a node an IWK-SCEF. The node cannot also be an SCEF, an MME or an SGSN, because
// those handle the same commands differently.
func Add(node *nf.Node, options ...Option) *IWKSCEF {
	a := wiring.Apply(options)
	if a.sink == nil {
		// The wrapper hides Sync, which fails if standard output is a pipe or a terminal.
		a.sink = roaming.JSONLines(struct{ io.Writer }{os.Stdout})
	}
	ledger := roaming.NewLedger(node.System(), a.sink)
	roaming.AddIWKSCEF(node.Node, ledger)
	monitoring.AddIWKSCEF(node.Node, ledger, a.monitoring)
	return &IWKSCEF{node, ledger}
}
