package nftest

import (
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport/simnet"
)

// A world is where a core runs: a simulation, or goroutines and sockets.
type world interface {
	Now() time.Time
	// place returns what puts one more node in the world.
	place(name string) nf.Config
	advance(limit time.Duration, done func() bool) bool
	leaks() error
}

func newWorld(c *Core) world {
	if c.settings.clock != nil {
		return newLive(c)
	}
	s := sim.New(c.settings.seed)
	return &simulated{Sim: s, net: simnet.New(s)}
}

func (c *Core) simulation() *simulated {
	w, ok := c.world.(*simulated)
	if !ok {
		panic("nftest: this does not work with WithTCP")
	}
	return w
}

type simulated struct {
	*sim.Sim
	net *simnet.Net
}

func (w *simulated) place(name string) (config nf.Config) {
	host := w.NewHost()
	config.Actors.World = host
	config.Diameter.Network, config.Diameter.Listen = w.net.Endpoint(host), []string{"sim://" + name}
	return config
}

func (w *simulated) advance(limit time.Duration, done func() bool) bool {
	if done == nil {
		w.Advance(limit)
		return false
	}
	return w.AdvanceUntil(limit, done)
}

func (w *simulated) leaks() error {
	w.Advance(time.Second) // for the last bytes on the links
	if timers, links := w.Pending(), w.net.Open(); timers+links != 0 {
		return fmt.Errorf("%d timers and %d ends of connections outlive the core", timers, links)
	}
	return nil
}
