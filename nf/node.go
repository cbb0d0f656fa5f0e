// Package nf assembles a network function: actors, a Diameter node, and their
// life from start to stop. The packages below it are the stock functions, each
// a few lines of wiring on a [Node].
package nf

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Config sets up a [Node].
type Config struct {
	// PLMN is the node's own network. The default is 001-01.
	PLMN tgpp.PLMN
	// Diameter needs at least a Host. The default Realm is that of PLMN.
	Diameter transport.Config
	// Actors has the store, the clock and the logger.
	Actors actor.Config
}

// A Node is one network function, or several that share an identity. Handlers
// and procedures are added to it before it starts.
type Node struct {
	*transport.Node
	plmn tgpp.PLMN
	err  error // of the configuration
}

// How long Run lets a node take to stop.
const stopTime = 30 * time.Second

// New returns a node that serves nothing yet. A fault in config is reported when it starts.
func New(config Config) *Node {
	n := &Node{plmn: cmp.Or(config.PLMN, tgpp.MustPLMN("001-01"))}
	config.Diameter.Realm = cmp.Or(config.Diameter.Realm, n.plmn.Realm())
	n.Node, n.err = transport.NewNode(actor.NewSystem(config.Actors), config.Diameter)
	if n.err != nil {
		// It never starts, but must bear being wired.
		n.Node, _ = transport.NewNode(actor.NewSystem(actor.Config{}), transport.Config{Host: "invalid", Realm: "invalid"})
	}
	return n
}

// PLMN returns the node's own network.
func (n *Node) PLMN() tgpp.PLMN { return n.plmn }

// Start opens the state and then the listeners, and dials the peers.
func (n *Node) Start(ctx context.Context) error {
	if n.err != nil {
		return n.err
	}
	if err := n.System().Start(ctx); err != nil {
		return err
	}
	if err := n.Node.Start(); err != nil {
		return errors.Join(err, n.System().Stop(ctx))
	}
	return nil
}

// Stop finishes the requests in hand, parts from the peers, and stops the actors.
func (n *Node) Stop(ctx context.Context) error {
	return errors.Join(n.Node.Stop(ctx), n.System().Stop(ctx))
}

// Run starts the node, and stops it when ctx ends.
func (n *Node) Run(ctx context.Context) error {
	if err := n.Start(ctx); err != nil {
		return err
	}
	<-ctx.Done()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTime)
	defer cancel()
	return n.Stop(ctx)
}
