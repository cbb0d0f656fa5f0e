// Package mtciwf assembles a Machine-Type Communications Interworking Function.
package mtciwf

import (
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// An MTCIWF is a node that admits triggers to the network.
type MTCIWF struct {
	*nf.Node
	config trigger.IWFConfig
}

// An Option changes how an MTC-IWF is assembled.
type Option func(*MTCIWF)

// WithSCS adds a server that may send triggers. Once there is one, no other may.
func WithSCS(scs trigger.SCS) Option {
	return func(m *MTCIWF) { m.config.SCSs = append(m.config.SCSs, scs) }
}

// WithHSS names the HSS. Without it any of the realm is asked.
func WithHSS(host diameter.Identity) Option { return func(m *MTCIWF) { m.config.HSS = host } }

// WithSMSSC names the SMS-SC. Without it any of the realm is asked.
func WithSMSSC(host diameter.Identity) Option { return func(m *MTCIWF) { m.config.Centre = host } }

// WithLimits gives the longest payload, in octets, and the longest validity.
// Zero keeps a default: 4,096 and 63 weeks.
func WithLimits(payload int, validity time.Duration) Option {
	return func(m *MTCIWF) { m.config.MaxPayload, m.config.MaxValidity = payload, validity }
}

// New returns an MTC-IWF on a node of its own.
func New(config nf.Config, options ...Option) *MTCIWF { return Add(nf.New(config), options...) }

// Add makes a node an MTC-IWF, beside whatever else it is.
func Add(node *nf.Node, options ...Option) *MTCIWF {
	m := &MTCIWF{Node: node}
	for _, option := range options {
		option(m)
	}
	trigger.ServeIWF(node.Node, m.config)
	return m
}
