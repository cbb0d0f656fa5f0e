// Package scef assembles a Service Capability Exposure Function.
package scef

import (
	"cmp"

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

	api api
	err error // of the options
	niddPart
	monitoringPart
	triggersPart
	transfersPart
}

// An Option changes how an SCEF is assembled.
type Option func(*SCEF)

// New returns an SCEF on a node of its own.
func New(config nf.Config, options ...Option) *SCEF { return Add(nf.New(config), options...) }

// Add makes a node an SCEF, beside whatever else it is. A fault in the options is
// reported when it starts.
func Add(node *nf.Node, options ...Option) *SCEF {
	s := &SCEF{Node: node, Directory: device.NewDirectory(node.System(), "scef-ue")}
	for _, option := range options {
		option(s)
	}
	s.err = s.api.init(node.HTTPLoopback())
	s.addNIDD()
	s.err = cmp.Or(s.err, s.checkNIDD())
	s.mountT8()
	s.addMonitoring()
	s.addTriggers()
	s.addTransfers()
	return s
}
