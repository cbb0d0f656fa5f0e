// Package mme assembles the Diameter side of a Mobility Management Entity, an
// SGSN, or a node that is both. It reaches its devices through a radio.Network.
package mme

import (
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/equipment"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An MME is a node that serves devices.
type MME struct {
	*nf.Node
	// Serving is its UE contexts, to which a user's own services attach.
	Serving *device.Serving
	// Mobility is its side of S6a or S6d, through which a service reaches the HSS.
	Mobility *mobility.MME

	config mobility.Config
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
	return func(m *MME) { m.config.Homes = append(m.config.Homes, mobility.Home{Prefix: prefix, Realm: realm}) }
}

// AsSGSN makes the node an SGSN with this ISDN number. Its cells are UTRAN or GERAN.
func AsSGSN(number tgpp.MSISDN) Option {
	return func(m *MME) { m.config.Roles, m.config.SGSNNumber = device.SGSN, number }
}

// AsCombined makes the node both an MME and an SGSN with this ISDN number. The
// radio technology of a device's cell says which of them serves it.
func AsCombined(number tgpp.MSISDN) Option {
	return func(m *MME) { m.config.Roles, m.config.SGSNNumber = device.MME|device.SGSN, number }
}

// WithEIR turns the equipment check on. An EIR without a realm is in the node's own.
func WithEIR(check equipment.Check) Option { return func(m *MME) { m.config.Equipment = &check } }

// WithZone puts tracking or routing areas in a regional subscription zone. A
// subscriber that has zone codes is served only in those zones.
func WithZone(code uint16, tacs ...uint16) Option {
	return func(m *MME) { m.config.Zones = append(m.config.Zones, mobility.Zone{Code: code, TACs: tacs}) }
}

// WithImplicitDetach says how long a device that has missed its periodic update
// stays registered. The default is a day.
func WithImplicitDetach(after time.Duration) Option {
	return func(m *MME) { m.Serving.ImplicitDetach = after }
}

// WithPurge says how long the data of a detached device is kept. The default is an hour.
func WithPurge(after time.Duration) Option { return func(m *MME) { m.config.PurgeAfter = after } }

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
	m.Mobility = mobility.ServeMME(node.Node, m.Serving, m.config)
	m.addNIDD()
	m.addMonitoring()
	m.addTriggers()
	return m
}
