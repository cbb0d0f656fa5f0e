// Package smssc assembles a Short Message Service Centre for device triggers.
package smssc

import (
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An SMSSC is a node that keeps triggers until their devices have them.
type SMSSC struct {
	*nf.Node
	config trigger.CentreConfig
}

// An Option changes how an SMS-SC is assembled.
type Option func(*SMSSC)

// WithAddress gives the SC-Address. The default is made from the node's name.
func WithAddress(address tgpp.MSISDN) Option { return func(s *SMSSC) { s.config.Address = address } }

// WithHSS names the HSS. Without it any of the realm is asked.
func WithHSS(host diameter.Identity) Option { return func(s *SMSSC) { s.config.HSS = host } }

// WithSubscribers says which subscribers are served, in place of all. serves must not block.
func WithSubscribers(serves func(tgpp.IMSI) bool) Option {
	return func(s *SMSSC) { s.config.Serves = serves }
}

// WithSenders says which senders are served, in place of all. admits must not block.
func WithSenders(admits func(tgpp.MSISDN) bool) Option {
	return func(s *SMSSC) { s.config.Admits = admits }
}

// WithCapacity says when the centre is congested: at about so many devices with
// triggers, or at so many triggers for one. Zero keeps a default: 10,000,000 and 64.
func WithCapacity(devices, perDevice int) Option {
	return func(s *SMSSC) { s.config.Devices, s.config.PerDevice = devices, perDevice }
}

// New returns an SMS-SC on a node of its own.
func New(config nf.Config, options ...Option) *SMSSC { return Add(nf.New(config), options...) }

// Add makes a node an SMS-SC, beside whatever else it is.
func Add(node *nf.Node, options ...Option) *SMSSC {
	s := &SMSSC{Node: node}
	for _, option := range options {
		option(s)
	}
	trigger.ServeSMSSC(node.Node, s.config)
	return s
}
