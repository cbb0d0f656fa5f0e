// Package mtciwf assembles a Machine-Type Communications Interworking Function, the node that
// admits device triggers to the network. It receives triggers on Tsp, checks them against each
// sender's limits, asks the HSS where the device is, and passes them to an SMS-SC on T4. With
// no options it serves every sender without limit.
package mtciwf

import (
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// An MTCIWF is a node that admits triggers to the network.
type MTCIWF struct {
	*nf.Node
}

// An Option changes how an MTC-IWF is assembled.
type Option func(*assembly)

// assembly collects what the options have set.
type assembly struct{ trigger.MTCIWFConfig }

// WithSCS adds a service capability server (SCS) that may send triggers. Once any has been
// added, all others are refused.
func WithSCS(scs trigger.SCS) Option {
	return func(a *assembly) { a.SCSs = append(a.SCSs, scs) }
}

// WithHSS names the HSS. By default, requests go to any in the node's realm.
func WithHSS(host diameter.Identity) Option { return func(a *assembly) { a.HSS = host } }

// WithSMSSC names the SMS-SC. By default, requests go to any in the node's realm.
func WithSMSSC(host diameter.Identity) Option { return func(a *assembly) { a.SMSSC = host } }

// WithMaxPayload gives the longest payload, in octets. The default is 4,096.
func WithMaxPayload(octets int) Option { return func(a *assembly) { a.MaxPayload = octets } }

// WithMaxValidity gives the longest that a trigger may wait. The default is 63 weeks.
func WithMaxValidity(validity time.Duration) Option {
	return func(a *assembly) { a.MaxValidity = validity }
}

// New returns an MTC-IWF on a node of its own.
func New(config nf.Config, options ...Option) *MTCIWF { return Add(nf.New(config), options...) }

// Add makes a node an MTC-IWF. The node may be other functions as well.
func Add(node *nf.Node, options ...Option) *MTCIWF {
	trigger.AddMTCIWF(node.Node, wiring.Apply(options).MTCIWFConfig)
	return &MTCIWF{node}
}
