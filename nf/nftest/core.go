// Package nftest runs a whole core, with its devices and an application, in one
// goroutine and in virtual time. The nodes are the real ones, and talk to each
// other in encoded Diameter. One seed gives one run, byte for byte.
//
// A test begins with [New]. A program that is not a test begins with [Start].
package nftest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/mtciwf"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/smssc"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Core is the network functions, their devices and an application. It belongs
// to one goroutine.
type Core struct {
	// The stock nodes. One is nil if a user's own has taken its place, and is
	// replaced when its [Machine] restarts.
	HSS    *hss.HSS
	MME    *mme.MME
	SCEF   *scef.SCEF
	SMSSC  *smssc.SMSSC
	MTCIWF *mtciwf.MTCIWF
	PCRF   *pcrf.PCRF
	// Visited is nil unless the core has [WithRoaming].
	Visited *VisitedNetwork
	App     *App

	events         events
	triggerReports sync.Map // a triggerReport by the id of its transaction

	settings settings
	rand     *rand.Rand
	world    world
	wire     wire
	machines []*Machine // in the order of starting

	devices *actor.System
	fleet   *ue.Fleet
	areas   map[string]*ue.Area // by the name of the serving node
	layout  []blueprint
	// The names of the areas and the devices, in the order of their making.
	served     []string
	fleetOrder []*ue.Device

	links    []*Link
	troubles troubles
	injector *injector
	checks   *checks
}

// Watchdogs would be most of a month's traffic.
const stretchedWatchdog = 365 * 24 * time.Hour

// Start builds a core, and returns once its nodes are connected.
func Start(options ...Option) (*Core, error) {
	c := &Core{settings: settings{seed: 1, plmn: tgpp.MustPLMN("001-01"), logger: slog.New(slog.DiscardHandler)}}
	for _, option := range options {
		option(&c.settings)
	}
	c.world, c.App = newWorld(c), newApp(c)
	c.rand = rand.New(rand.NewPCG(c.settings.seed, 0))
	c.wire.init(c.settings)
	c.beginChecks()
	if err := c.assemble(); err != nil {
		return nil, errors.Join(err, c.Stop())
	}
	return c, nil
}

func (c *Core) assemble() error {
	ctx := context.Background()
	pageErr := c.beginPage()
	config := c.world.place("devices").Actors
	c.observe("devices", &config)
	config.Logger = c.settings.logger.With("node", "devices")
	c.devices = actor.NewSystem(config)
	layout, layoutErr := c.blueprints()
	c.fleet, c.areas, c.layout = ue.NewFleet(c.devices), map[string]*ue.Area{}, layout
	if err := errors.Join(pageErr, layoutErr, c.devices.Start(ctx)); err != nil {
		return err
	}

	for _, b := range c.layout {
		if err := c.start(ctx, b); err != nil {
			return err
		}
	}
	return nil
}

func (c *Core) configure(b blueprint) nf.Config {
	config := c.world.place(b.name)
	config.PLMN, config.Actors.Logger = cmp.Or(b.plmn, c.settings.plmn), c.settings.logger.With("node", b.name)
	config.Diameter.Host, config.Diameter.Watchdog, config.Diameter.Tap = c.Host(b.name), stretchedWatchdog, c.tap
	// As a durable node does, it keeps its Origin-State-Id with its state.
	config.Diameter.StateID = 1
	for _, name := range b.peers {
		config.Diameter.Peers = append(config.Diameter.Peers, transport.Peer{Host: c.Host(name), URL: c.Machine(name).url})
	}
	for _, tune := range c.settings.tune {
		tune(b.name, &config)
	}
	c.observe(b.name, &config.Actors)
	return config
}

// tap gives the wire the core's time, since a node's own clock may be off.
func (c *Core) tap(_ time.Time, from, to diameter.Identity, frame []byte) {
	c.wire.tap(c.Now(), from, to, frame)
}

func (c *Core) start(ctx context.Context, b blueprint) error {
	m := &Machine{core: c, blueprint: b}
	if err := m.boot(ctx); err != nil {
		return err
	}
	m.url, c.machines = m.node.Addrs()[0], append(c.machines, m)
	for _, name := range b.peers {
		if err := connect(ctx, m.node, c.Machine(name).node); err != nil {
			return fmt.Errorf("connecting %s to %s: %w", b.name, name, err)
		}
	}
	return nil
}

var errNoPeering = errors.New("they are no peers after a minute: do they share an application?")

func connect(ctx context.Context, a, b *nf.Node) error {
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	world := a.System().World()
	defer world.At(world.Now().Add(time.Minute), func() { giveUp(errNoPeering) }).Stop()
	if err := a.WaitForPeer(ctx, b.Host()); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	return b.WaitForPeer(ctx, a.Host())
}

// Machine returns the machine of the node with this name, such as "scef". It
// panics if there is none.
func (c *Core) Machine(name string) *Machine {
	i := slices.IndexFunc(c.machines, func(m *Machine) bool { return m.is(name) })
	if i < 0 {
		panic(fmt.Sprintf("nftest: the core has no node named %q", name))
	}
	return c.machines[i]
}

// Machines returns them all, in the order in which they were started.
func (c *Core) Machines() []*Machine { return slices.Clone(c.machines) }

// Rand returns randomness for a test's own choices. It follows from the seed.
func (c *Core) Rand() *rand.Rand { return c.rand }

// Subscribe gives the HSS a subscription for each SIM. An HSS that has a
// database of the user's is given nothing: the test puts the SIMs there.
func (c *Core) Subscribe(sims ...provision.SIM) error {
	for _, sim := range sims {
		c.wire.learn(sim)
		c.checks.learnKeys(sim)
	}
	if c.HSS == nil {
		return errors.New("nftest: the core has no stock HSS to take the subscription")
	}
	if err := c.HSS.Import(context.Background(), sims...); !errors.Is(err, subscription.ErrDatabase) {
		return err
	}
	return nil
}

// AddDevice puts a device in the MME's area, switched off. It need have no
// subscription, nor the keys of one.
func (c *Core) AddDevice(config ue.Config) (*ue.Device, error) {
	d, err := c.Area("mme").Add(config)
	if err == nil {
		c.fleetOrder = append(c.fleetOrder, d)
	}
	return d, err
}

// Now returns the core's time.
func (c *Core) Now() time.Time { return c.world.Now() }

// Advance lets d pass.
func (c *Core) Advance(d time.Duration) { c.AdvanceUntil(d, nil) }

// AdvanceUntil lets time pass until done returns true, for limit at most, and
// reports whether it did. done is asked whenever the core has come to rest.
func (c *Core) AdvanceUntil(limit time.Duration, done func() bool) bool {
	defer c.checks.askOwn()
	return c.world.advance(limit, done)
}

// Stop stops the core and completes the capture. It returns an error if any
// actor, timer or connection is left.
func (c *Core) Stop() error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	c.injector.abandon()
	c.mendAll()
	errs := []error{c.devices.Stop(ctx)}
	for _, m := range slices.Backward(c.machines) {
		if !m.down {
			errs = append(errs, m.node.Stop(ctx))
		}
	}
	for _, system := range c.systems() {
		for _, kind := range system.Stats().Kinds {
			if kind.Resident != 0 {
				errs = append(errs, fmt.Errorf("%d actors of kind %s outlive their node", kind.Resident, kind.Name))
			}
		}
	}
	return errors.Join(append(errs, c.world.leaks(), c.wire.flush())...)
}

func (c *Core) systems() []*actor.System {
	systems := []*actor.System{c.devices}
	for _, m := range c.machines {
		if !m.down {
			systems = append(systems, m.node.System())
		}
	}
	return systems
}
