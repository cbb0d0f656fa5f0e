// Package hss assembles a Home Subscriber Server.
package hss

import (
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// An HSS is a node that holds subscribers.
type HSS struct {
	*nf.Node
	// Subscribers are its actors, to which a user's own services attach.
	Subscribers *subscription.HSS

	scef device.Node
	monitoringPart
	triggersPart
}

// An Option changes how an HSS is assembled.
type Option func(*HSS)

// WithSCEF names the SCEF for the Non-IP APNs of imported subscribers, until one
// asks to serve them. Without it an MME picks any SCEF of the HSS's realm.
func WithSCEF(host diameter.Identity) Option {
	return func(h *HSS) { h.scef = device.Node{Host: host, Realm: h.Realm()} }
}

// New returns an HSS on a node of its own.
func New(config nf.Config, options ...Option) *HSS { return Add(nf.New(config), options...) }

// Add makes a node an HSS, beside whatever else it is.
func Add(node *nf.Node, options ...Option) *HSS {
	h := &HSS{Node: node, Subscribers: subscription.NewHSS(node.System())}
	for _, option := range options {
		option(h)
	}
	mobility.ServeHSS(node.Node, h.Subscribers)
	nidd.ServeHSS(node.Node, h.Subscribers)
	h.addMonitoring()
	h.addTriggers()
	return h
}
