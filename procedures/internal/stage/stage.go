// Package stage is a few Diameter nodes in virtual time, for the examples of the
// procedures. It does what an nf.Node and package nftest do for a user, and panics where they fail.
package stage

import (
	"context"
	"log/slog"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/simnet"
)

// A Stage is a simulation, and the nodes in it.
type Stage struct {
	*sim.Sim
	net   *simnet.Net
	nodes []*transport.Node
}

// New returns a stage with no nodes.
func New() *Stage {
	s := sim.New(1)
	return &Stage{Sim: s, net: simnet.New(s)}
}

const realm = "example.org"

// Node returns the node name.example.org, which will dial the peers named.
func (s *Stage) Node(name string, peers ...string) *transport.Node {
	host := s.NewHost()
	config := transport.Config{
		Host: diameter.Identity(name + "." + realm), Realm: realm, Network: s.net.Endpoint(host), Listen: []string{"sim://" + name},
	}
	for _, peer := range peers {
		config.Peers = append(config.Peers, transport.Peer{Host: diameter.Identity(peer + "." + realm), URL: "sim://" + peer})
	}
	node, err := transport.NewNode(actor.NewSystem(actor.Config{World: host, Logger: slog.New(slog.DiscardHandler)}), config)
	must(err)
	s.nodes = append(s.nodes, node)
	return node
}

// Start starts the nodes, and gives them time to connect. A simulation has no goroutines, and so needs no stopping.
func (s *Stage) Start() {
	for _, node := range s.nodes {
		must(node.System().Start(context.Background()))
		must(node.Start())
	}
	s.Advance(time.Second)
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}
