package simnet_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/simnet"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// A node gets over a partition, in virtual time.
func Example() {
	world := sim.New(1)
	network := simnet.New(world)
	start := func(host *sim.Host, config transport.Config) *transport.Node {
		system := actor.NewSystem(actor.Config{World: host, Logger: slog.New(slog.DiscardHandler)})
		config.Realm, config.Network = "example.org", network.Endpoint(host)
		node, err := transport.NewNode(system, config)
		if err == nil {
			node.Advertise(s13.Application)
			err = errors.Join(system.Start(context.Background()), node.Start())
		}
		if err != nil {
			log.Fatal(err)
		}
		return node
	}
	a, b := world.NewHost(), world.NewHost()
	start(a, transport.Config{Host: "eir.example.org", Listen: []string{"sim://eir"}})
	mme := start(b, transport.Config{Host: "mme.example.org", Peers: []transport.Peer{{Host: "eir.example.org", URL: "sim://eir"}}})

	mend := network.Partition(a, b)
	world.Advance(time.Hour)
	fmt.Println(mme.Peers()[0].Up)
	mend()
	world.Advance(time.Hour)
	fmt.Println(mme.Peers()[0].Up)
	// Output:
	// false
	// true
}
