package transport

import (
	"fmt"
	"slices"
	"sync"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// services is what a node does. It does not change once the node has started.
type services struct {
	apps     []*application
	commands []*service
}

type application struct {
	*diameter.Application
	// negotiates is set once features have been declared, even if there are none.
	negotiates bool
	features   []diameter.Feature
	lists      []diameter.SupportedFeatures
}

// A service is how the requests of one command are served.
type service struct {
	command *diameter.Command
	app     *application
	// lenient is set for a proxy: it is the command, as one that knows every AVP.
	lenient     *diameter.Command
	blank       diameter.Answer
	newExchange func() *exchange
	spare       sync.Pool // of *exchange, each with a blank request and room for a frame
}

// receive returns room for a request, with a copy of its frame.
func (s *service) receive(a asker) *exchange {
	x, _ := s.spare.Get().(*exchange)
	if x == nil {
		x = s.newExchange()
	}
	a.frame = append(x.frame, a.frame...)
	x.asker = a
	return x
}

// Advertise adds applications to the node's capabilities. It is for those that
// the node only sends: to serve a command advertises its application.
func (n *Node) Advertise(apps ...*diameter.Application) {
	for _, app := range apps {
		n.advertise(app)
	}
}

func (n *Node) advertise(app *diameter.Application) *application {
	if n.phase.Load() != wiring {
		panic(fmt.Sprintf("transport: %s is being added to a node that has started", app.Name))
	}
	a := n.services.application(app.ID)
	if a == nil {
		a = &application{Application: app}
		n.services.apps = append(n.services.apps, a)
	}
	return a
}

// Support advertises an application and adds to the features that the node has
// in it (TS 29.229 7.2). From then on a request that needs any other is refused
// with experimental 5011. An answer that lists no features gets the node's, if
// its request listed any.
func (n *Node) Support(app *diameter.Application, features ...diameter.Feature) {
	a := n.advertise(app)
	a.negotiates, a.features = true, append(a.features, features...)
	a.lists = diameter.Features(a.features...)
}

// lacks reports whether a request was built with a feature that the node does not have.
func (a *application) lacks(asked []diameter.SupportedFeatures) bool {
	for _, list := range asked {
		for _, own := range a.lists {
			if own.VendorID == list.VendorID && own.FeatureListID == list.FeatureListID {
				list.FeatureList &^= own.FeatureList
			}
		}
		if a.negotiates && list.Mandatory && list.FeatureList != 0 {
			return true
		}
	}
	return false
}

func (n *Node) register(s *service) {
	s.app, s.blank = n.advertise(s.command.App), s.command.NewAnswer()
	if n.services.find(s.app.ID, s.command.Code) != nil {
		panic(fmt.Sprintf("transport: %s of %s has a handler already", s.command.Request, s.app.Name))
	}
	n.services.commands = append(n.services.commands, s)
}

func (s *services) application(id diameter.AppID) *application {
	if i := slices.IndexFunc(s.apps, func(a *application) bool { return a.ID == id }); i >= 0 {
		return s.apps[i]
	}
	return nil
}

func (s *services) find(app diameter.AppID, code uint32) *service {
	for _, c := range s.commands {
		if c.command.Code == code && c.app.ID == app {
			return c
		}
	}
	return nil
}

func (s *services) ids() []diameter.AppID {
	var ids []diameter.AppID
	for _, a := range s.apps {
		ids = append(ids, a.ID)
	}
	return ids
}
