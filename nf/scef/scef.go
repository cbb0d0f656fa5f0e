// Package scef assembles a Service Capability Exposure Function.
package scef

import (
	"context"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/nidd"
)

// An SCEF is a node through which applications reach devices.
type SCEF struct {
	*nf.Node
	// Directory is its UE contexts, to which a user's own services attach.
	Directory *device.Directory
	// NIDD is how an application in the same process sends data.
	NIDD *nidd.SCEF

	api  api
	apps nidd.Applications
	monitoringPart
	triggersPart
	transfersPart
}

// An Option changes how an SCEF is assembled.
type Option func(*SCEF)

// WithUplink hands the devices' data to a function, which may block. The MME is
// answered when it returns.
func WithUplink(take func(context.Context, nidd.Uplink) error) Option {
	return func(s *SCEF) { s.apps.Uplink = take }
}

// WithReports hands the final status of each downlink packet to a function,
// which may block, and is called again until it returns nil.
func WithReports(take func(context.Context, nidd.Report) error) Option {
	return func(s *SCEF) { s.apps.Report = take }
}

// WithDefaultApplication names the application that is given the devices which
// no other has configured. Without it their connections are refused with 5652.
func WithDefaultApplication(name string) Option {
	return func(s *SCEF) { s.apps.Default = name }
}

// New returns an SCEF on a node of its own.
func New(config nf.Config, options ...Option) *SCEF { return Add(nf.New(config), options...) }

// Add makes a node an SCEF, beside whatever else it is.
func Add(node *nf.Node, options ...Option) *SCEF {
	s := &SCEF{Node: node, Directory: device.NewDirectory(node.System(), "scef-ue")}
	for _, option := range options {
		option(s)
	}
	if err := s.api.init(); err != nil {
		panic(err)
	}
	s.NIDD = nidd.NewSCEF(node.Node, s.Directory, s.apps)
	s.addMonitoring()
	s.addTriggers()
	s.addTransfers()
	return s
}
