// Package nftest runs a whole core, with its devices and an application, in one
// goroutine and in virtual time. The nodes are the real ones, and talk to each
// other in encoded Diameter. One seed gives one run, byte for byte.
//
// A test begins with [New]. A program that is not a test begins with [Start].
package nftest

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Core is the network functions, their devices and an application. It belongs
// to one goroutine.
type Core struct {
	HSS  *hss.HSS
	MME  *mme.MME
	SCEF *scef.SCEF
	App  *App

	settings settings
	world    world
	wire     wire
	machines []*Machine // in the order of starting

	devices *actor.System
	fleet   *ue.Fleet
	area    *ue.Area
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
	c.wire.init(c.settings)
	if err := c.assemble(); err != nil {
		return nil, errors.Join(err, c.Stop())
	}
	return c, nil
}

func (c *Core) assemble() error {
	ctx := context.Background()
	config := c.world.place("devices").Actors
	config.Logger = c.settings.logger.With("node", "devices")
	c.devices = actor.NewSystem(config)
	c.fleet = ue.NewFleet(c.devices)
	c.area = c.fleet.NewArea(radio.Cell{PLMN: c.settings.plmn, TAC: 1, ID: 1, RAT: tgpp.RATTypeEUTRANNBIoT})
	if err := c.devices.Start(ctx); err != nil {
		return err
	}

	// Each dials those before it.
	return c.startAll(ctx, []blueprint{
		{"hss", nil, func(node *nf.Node) { c.HSS = hss.Add(node, hss.WithSCEF(c.host("scef"))) }},
		{"scef", []string{"hss"}, func(node *nf.Node) { c.SCEF = scef.Add(node, append(c.App.options(), c.settings.scef...)...) }},
		{"mme", []string{"hss", "scef"}, func(node *nf.Node) { c.MME = mme.Add(node, c.area, mme.WithHome("", node.Realm())) }},
	})
}

// A blueprint is how one node of the core is made.
type blueprint struct {
	name  string
	peers []string
	wire  func(*nf.Node)
}

func (c *Core) startAll(ctx context.Context, blueprints []blueprint) error {
	for _, b := range blueprints {
		if err := c.start(ctx, b); err != nil {
			return fmt.Errorf("starting %s: %w", b.name, err)
		}
	}
	return nil
}

func (c *Core) start(ctx context.Context, b blueprint) error {
	m := newMachine(c, b.name)
	config := m.config
	config.PLMN, config.Actors.Logger = c.settings.plmn, c.settings.logger.With("node", b.name)
	config.Diameter.Host, config.Diameter.Watchdog, config.Diameter.Tap = c.host(b.name), stretchedWatchdog, c.wire.tap
	for _, name := range b.peers {
		config.Diameter.Peers = append(config.Diameter.Peers, transport.Peer{Host: c.host(name), URL: c.Machine(name).node.Addrs()[0]})
	}
	m.node = nf.New(config)
	b.wire(m.node)
	if err := m.node.Start(ctx); err != nil {
		return err
	}
	c.machines = append(c.machines, m)
	for _, name := range b.peers {
		if err := errors.Join(m.node.WaitForPeer(ctx, c.host(name)), c.Machine(name).node.WaitForPeer(ctx, m.node.Host())); err != nil {
			return err
		}
	}
	return nil
}

func (c *Core) host(name string) diameter.Identity {
	return diameter.Identity(name) + "." + c.settings.plmn.Realm()
}

// Machine returns the machine of the node with this name, such as "scef". It
// panics if there is none.
func (c *Core) Machine(name string) *Machine {
	i := slices.IndexFunc(c.machines, func(m *Machine) bool { return m.name == name })
	if i < 0 {
		panic(fmt.Sprintf("nftest: the core has no node named %q", name))
	}
	return c.machines[i]
}

// Subscribe gives the HSS a subscription for each SIM.
func (c *Core) Subscribe(sims ...provision.SIM) error {
	return c.HSS.Import(context.Background(), sims...)
}

// AddDevice puts a device in the MME's area, switched off. It need have no
// subscription, nor the keys of one.
func (c *Core) AddDevice(config ue.Config) (*ue.Device, error) { return c.area.Add(config) }

// Now returns the core's time.
func (c *Core) Now() time.Time { return c.world.Now() }

// Advance lets d pass.
func (c *Core) Advance(d time.Duration) { c.world.advance(d, nil) }

// AdvanceUntil lets time pass until done returns true, for limit at most, and
// reports whether it did. done is asked whenever the core has come to rest.
func (c *Core) AdvanceUntil(limit time.Duration, done func() bool) bool {
	return c.world.advance(limit, done)
}

// Stop stops the core and completes the capture. It returns an error if any
// actor, timer or connection is left.
func (c *Core) Stop() error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	errs := []error{c.devices.Stop(ctx)}
	for _, m := range slices.Backward(c.machines) {
		m.Mend()
		errs = append(errs, m.node.Stop(ctx))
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
		systems = append(systems, m.node.System())
	}
	return systems
}
