package nftest

import (
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport/simnet"
)

// A world gives a core its time, its scheduling and its network. It is a simWorld,
// or under WithTCP a tcpWorld.
type world interface {
	Now() time.Time
	// newNodeConfig returns a configuration that runs one more node in this world.
	newNodeConfig(name string) nf.Config
	// advance implements Core.AdvanceUntil. done may be nil.
	advance(limit time.Duration, done func() bool) bool
	// leaks returns an error if timers or connections are left after the nodes have stopped.
	leaks() error
}

func newWorld(c *Core) world {
	if c.settings.clock != nil {
		return newTCPWorld(c)
	}
	s := sim.New(c.settings.seed)
	return &simWorld{Sim: s, net: simnet.New(s)}
}

// simulation returns the simulated world. It panics under WithTCP.
func (c *Core) simulation() *simWorld {
	w, ok := c.world.(*simWorld)
	if !ok {
		panic("nftest: this does not work with WithTCP")
	}
	return w
}

// A simWorld runs every node in one goroutine, in virtual time, on a simulated network.
type simWorld struct {
	*sim.Sim
	net *simnet.Net
}

func (w *simWorld) newNodeConfig(name string) (config nf.Config) {
	host := w.NewHost()
	config.Actors.World = host
	config.Diameter.Network, config.Diameter.Listen = w.net.Endpoint(host), []string{"sim://" + name}
	return config
}

func (w *simWorld) advance(limit time.Duration, done func() bool) bool {
	if done == nil {
		w.Advance(limit)
		return false
	}
	return w.AdvanceUntil(limit, done)
}

func (w *simWorld) leaks() error {
	w.Advance(time.Second) // lets the last bytes on the links arrive
	if timers, links := w.Pending(), w.net.Open(); timers+links != 0 {
		return fmt.Errorf("%d timers and %d ends of connections outlive the core", timers, links)
	}
	return nil
}
