// Package mme assembles the Diameter side of a Mobility Management Entity, an SGSN, or a node
// that is both. It has the UE contexts of package device, with S6a or S6d, the equipment
// check, NIDD, monitoring and short messages.
//
// It reaches its devices through a radio.Network, such as an area of package ue. Your own
// service can attach to each UE context ([WithService]).
package mme

import (
	"context"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An MME is a node that serves devices.
type MME struct {
	*nf.Node
	// Serving holds the UE contexts. Services attach to its UEs.
	Serving *device.Serving
	// Mobility is its side of S6a or S6d, through which a service reaches the HSS.
	Mobility *mobility.MME
}

// New returns an MME on a node of its own.
func New(config nf.Config, network radio.Network, options ...Option) *MME {
	return Add(nf.New(config), network, options...)
}

// Add makes a node an MME. The node may be other functions as well. An error in the
// options is returned when the node starts.
func Add(node *nf.Node, network radio.Network, options ...Option) *MME {
	a, plmn := wiring.Apply(options), node.PLMN()
	a.mobility.Homes = append(a.mobility.Homes, mobility.Home{Prefix: plmn.MCC() + plmn.MNC(), Realm: node.Realm()})
	// Only the T6a of roamers goes through the IWK-SCEF.
	iwkSCEFFor := func(imsi tgpp.IMSI) diameter.Identity {
		if a.iwkSCEF.Host == "" || plmn.Contains(imsi) {
			return ""
		}
		return a.iwkSCEF.Host
	}
	node.OnStart(func(context.Context) error { return a.rateControl.Check() })

	m := &MME{Node: node, Serving: device.NewServing(node.System(), network, a.serving)}
	m.Mobility = mobility.AddMME(node.Node, m.Serving, a.mobility)
	nidd.AddMME(node.Node, m.Serving, nidd.MMEConfig{RateControl: a.rateControl, IWKSCEF: iwkSCEFFor})
	monitoring.AddMME(node.Node, m.Serving, m.Mobility, monitoring.MMEConfig{AreaCounts: a.areaCounts, IWKSCEF: iwkSCEFFor, IWKSCEFRealm: a.iwkSCEF.Realm})
	trigger.AddMME(node.Node, m.Serving, m.Mobility, a.triggers)
	for _, attach := range a.services {
		attach(m)
	}
	return m
}
