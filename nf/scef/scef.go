// Package scef assembles a Service Capability Exposure Function: Non-IP data,
// monitoring, device triggers and background data transfers, with their REST API, T8.
//
// An application in another process calls T8, which is among the node's routes,
// and is notified at the destination that it gives. One in the same process calls
// the fields of [SCEF], gives no destination, and hears through [WithUplink],
// [WithNIDDReports], [WithEventReports] and [WithTriggerReports]. A service of the
// user's may attach to each UE context ([WithService]).
package scef

import (
	"cmp"
	"context"
	"errors"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/nf/scef/internal/rest"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/trigger"
)

// An SCEF is a node through which applications reach devices.
type SCEF struct {
	*nf.Node
	// Directory is its UE contexts, to which services attach.
	Directory *device.Directory

	// NIDD, Monitoring, Triggers and Transfers are what an application in the same process calls.
	NIDD       *nidd.SCEF
	Monitoring *monitoring.SCEF
	Triggers   *trigger.SCEF
	Transfers  *bdt.SCEF

	err error // of the options
}

// New returns an SCEF on a node of its own.
func New(config nf.Config, options ...Option) *SCEF { return Add(nf.New(config), options...) }

// Add makes a node an SCEF, beside whatever else it is. A fault in the options is
// reported when it starts.
func Add(node *nf.Node, options ...Option) *SCEF {
	a := wiring.Apply(options)
	s := &SCEF{Node: node, Directory: device.NewDirectory(node.System(), "scef-ue")}
	api, apiErr := rest.New(node, a.api)
	var defaultErr error
	a.nidd.Default, defaultErr = api.Default(a.nidd.Default.Application, a.nidd.Default.Destination)
	s.err = cmp.Or(apiErr, errors.Join(a.checkRateControl(), defaultErr))
	node.OnStart(func(context.Context) error { return s.err })

	a.triggers.Notify = api.NotifyTriggers(a.triggers.Notify)
	s.Triggers = trigger.AddSCEF(node.Node, a.triggers)
	a.nidd.Notify, a.nidd.Triggers = api.NotifyNIDD(a.nidd.Notify), s.Triggers
	s.NIDD = nidd.AddSCEF(node.Node, s.Directory, a.nidd)
	a.monitoring.Notify = api.NotifyEvents(a.monitoring.Notify)
	s.Monitoring = monitoring.AddSCEF(node.Node, a.monitoring)
	s.Transfers = bdt.AddSCEF(node.Node, a.transfers)
	api.Serve(rest.Services{NIDD: s.NIDD, Monitoring: s.Monitoring, Triggers: s.Triggers, Transfers: s.Transfers})
	for _, attach := range a.services {
		attach(s)
	}
	return s
}
