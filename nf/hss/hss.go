// Package hss assembles a Home Subscriber Server.
package hss

import (
	"context"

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

	scef      device.Node
	vectors   mobility.VectorSource
	mobility  *mobility.HSS
	afterLoss bool
	nidd      nidd.HSSConfig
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

// WithVectorSource has authentication vectors made elsewhere, such as in an HSM.
func WithVectorSource(source mobility.VectorSource) Option {
	return func(h *HSS) { h.vectors = source }
}

// WithDatabase has the HSS take its subscriptions from a user's own database.
func WithDatabase(database subscription.Database) Option {
	return func(h *HSS) { h.Subscribers.Database = database }
}

// AfterLoss says that the HSS has lost registrations, as when its state comes
// from a backup. It resets the serving nodes that it remembers, and each that connects.
func AfterLoss() Option { return func(h *HSS) { h.afterLoss = true } }

// New returns an HSS on a node of its own.
func New(config nf.Config, options ...Option) *HSS { return Add(nf.New(config), options...) }

// Add makes a node an HSS, beside whatever else it is.
func Add(node *nf.Node, options ...Option) *HSS {
	h := &HSS{Node: node, Subscribers: subscription.NewHSS(node.Node, node.PLMN())}
	for _, option := range options {
		option(h)
	}
	h.mobility = mobility.ServeHSS(node.Node, h.Subscribers, h.vectors)
	nidd.ServeHSS(node.Node, h.Subscribers, h.nidd)
	if h.afterLoss {
		h.mobility.AfterLoss()
		node.OnStart(func(ctx context.Context) error {
			_, err := h.Reset(ctx)
			return err
		})
	}
	h.addRoutes()
	h.addMonitoring()
	h.addTriggers()
	return h
}
