package inbound

import (
	"fmt"
	"sync"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/local"
)

// An application is one that the node advertises.
type application struct {
	*diameter.Application
	// negotiates is set once features have been declared, even if there are none.
	negotiates bool
	features   []diameter.Feature
	lists      []diameter.SupportedFeatures // the features as AVPs
}

// A command is one that the node serves.
type command struct {
	*diameter.Command
	app *application
	// lenient is set only for a proxy. It is the same command, in an application that knows every AVP.
	lenient     *diameter.Command
	emptyAnswer diameter.Answer // shared by all requests, and only read
	allocate    func() *Request
	recycled    sync.Pool // of *Request, each with a blank Message and room for a frame
	// mustComeAgain picks the requests for which a failure of the node is 3004. It may be nil.
	mustComeAgain func(diameter.Request) bool
}

// Advertise adds an application to the node's capabilities. It panics if the node has started.
func (s *Server) Advertise(app *diameter.Application) { s.advertise(app) }

func (s *Server) advertise(app *diameter.Application) *application {
	if !s.config.Lifecycle.In(local.Configuring) {
		panic(fmt.Sprintf("transport: %s is being added to a node that has started", app.Name))
	}
	a := s.findApplication(app.ID)
	if a == nil {
		a = &application{Application: app}
		s.applications = append(s.applications, a)
	}
	return a
}

// Applications returns the applications that the node advertises, in the order they were added.
func (s *Server) Applications() []*diameter.Application {
	apps := make([]*diameter.Application, len(s.applications))
	for i, a := range s.applications {
		apps[i] = a.Application
	}
	return apps
}

// Support advertises an application, and adds to the features that the node has in it.
func (s *Server) Support(app *diameter.Application, features []diameter.Feature) {
	a := s.advertise(app)
	a.negotiates, a.features = true, append(a.features, features...)
	a.lists = diameter.Features(a.features...)
}

// lacksFeature reports whether a request requires a feature that the node does not have (TS 29.229 7.2).
func (a *application) lacksFeature(requested []diameter.SupportedFeatures) bool {
	for _, list := range requested {
		missing := list.FeatureList
		for _, own := range a.lists {
			if own.VendorID == list.VendorID && own.FeatureListID == list.FeatureListID {
				missing &^= own.FeatureList
			}
		}
		if a.negotiates && list.Mandatory && missing != 0 {
			return true
		}
	}
	return false
}

// Handle serves a command, and panics if it is served already. The allocate
// function returns a new Request with only its Handler set. That lets the Request
// be a field of its Handler, so that one allocation makes both.
func (s *Server) Handle(cmd *diameter.Command, allocate func() *Request) {
	s.register(&command{Command: cmd, allocate: allocate})
}

// HandleAsProxy is like [Server.Handle], but also takes the requests for other
// nodes, and those with mandatory AVPs that the node does not know.
func (s *Server) HandleAsProxy(cmd *diameter.Command, allocate func() *Request) {
	lenient, app := *cmd, *cmd.App
	lenient.App, app.Knows = &app, func(_, _ uint32) bool { return true }
	s.register(&command{Command: cmd, lenient: &lenient, allocate: allocate})
}

// BusyOnFailure has the node answer 3004, and not 5012, when it fails to serve a request that match picks.
func (s *Server) BusyOnFailure(cmd *diameter.Command, match func(diameter.Request) bool) {
	c := s.findCommand(s.advertise(cmd.App).ID, cmd.Code)
	if c == nil {
		panic(fmt.Sprintf("transport: %s of %s has no handler", cmd.Request, cmd.App.Name))
	}
	c.mustComeAgain = match
}

func (s *Server) register(c *command) {
	c.app, c.emptyAnswer = s.advertise(c.App), c.NewAnswer()
	if s.findCommand(c.app.ID, c.Code) != nil {
		panic(fmt.Sprintf("transport: %s of %s has a handler already", c.Request, c.app.Name))
	}
	s.commands = append(s.commands, c)
}

func (s *Server) findApplication(id diameter.AppID) *application {
	for _, a := range s.applications {
		if a.ID == id {
			return a
		}
	}
	return nil
}

func (s *Server) findCommand(app diameter.AppID, code uint32) *command {
	for _, c := range s.commands {
		if c.Code == code && c.app.ID == app {
			return c
		}
	}
	return nil
}

func (c *command) isProxied() bool { return c.lenient != nil }

// A lenient message is decoded as if its command knew every AVP.
type (
	lenientRequest struct {
		anyRequest
		command *diameter.Command
	}
	lenientAnswer struct {
		anyAnswer
		command *diameter.Command
	}
	// These let a struct embed the interfaces. Fields named Request and Answer would hide the methods.
	anyRequest = diameter.Request
	anyAnswer  = diameter.Answer
)

func (m lenientRequest) Command() *diameter.Command { return m.command }
func (m lenientAnswer) Command() *diameter.Command  { return m.command }
