// Package mme assembles the Diameter side of a Mobility Management Entity. It
// reaches its devices through a radio.Network.
package mme

import (
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// An MME is a node that serves devices.
type MME struct {
	*nf.Node
	// Serving is its UE contexts, to which a user's own services attach.
	Serving *device.Serving

	homes []mobility.Home
	niddPart
	monitoringPart
	triggersPart
}

// An Option changes how an MME is assembled.
type Option func(*MME)

// WithHome gives the realm of the HSS for the IMSIs that begin with prefix. The
// longest prefix wins. Subscribers of the node's own PLMN are in its own realm,
// and any others in the realm that TS 23.003 derives from the IMSI.
func WithHome(prefix string, realm diameter.Identity) Option {
	return func(m *MME) { m.homes = append(m.homes, mobility.Home{Prefix: prefix, Realm: realm}) }
}

// New returns an MME on a node of its own.
func New(config nf.Config, network radio.Network, options ...Option) *MME {
	return Add(nf.New(config), network, options...)
}

// Add makes a node an MME, beside whatever else it is.
func Add(node *nf.Node, network radio.Network, options ...Option) *MME {
	m := &MME{Node: node, Serving: device.NewServing(node.System(), network)}
	for _, option := range options {
		option(m)
	}
	WithHome(node.PLMN().MCC()+node.PLMN().MNC(), node.Realm())(m)
	mobility.ServeMME(node.Node, m.Serving, m.homes)
	m.addNIDD()
	m.addMonitoring()
	m.addTriggers()
	return m
}
