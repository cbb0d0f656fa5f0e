package nftest

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/actor/store"
	"github.com/troupe-nf/troupe/nf"
)

// A Machine is what one node runs on, and where a test plants faults. Its disk
// outlives a crash. Only PanicOnce and the failures of writes work with [WithTCP].
type Machine struct {
	core *Core
	blueprint
	url  string
	disk disk

	// Of the current run.
	node          *nf.Node
	host          *sim.Host
	down, booting bool
	mends         mends
	revived       func() // ends the trouble of a crash
	turns         int    // counted only if the core is checked

	planted atomic.Pointer[func(actor.Turn) bool]
	// The panics that were planted, less the crashes of actors in earlier runs.
	excused atomic.Int64
}

const plantedPanic = "planted by the test"

// boot builds the node from its blueprint, and starts it on the machine's disk.
func (m *Machine) boot(ctx context.Context) error {
	config := m.core.configure(m.blueprint)
	observe := config.Actors.Observe
	config.Actors.Observe = func(turn actor.Turn) {
		if match := m.planted.Load(); match != nil && (*match)(turn) && m.planted.CompareAndSwap(match, nil) {
			m.excused.Add(1)
			// What the actor said in its turns before may be waiting for a write, and will find it restarted.
			m.core.begin(trouble{kind: Panic, node: m.name, lingers: 10 * time.Millisecond})()
			panic(plantedPanic)
		}
		if m.core.checks != nil {
			m.turns++
		}
		if observe != nil {
			observe(turn)
		}
	}
	if m.disk.Store == nil {
		if m.disk.Store = config.Actors.Store; m.disk.Store == nil {
			m.disk.Store = store.NewMemory()
		}
	}
	config.Actors.Store = &m.disk
	m.host, _ = config.Actors.World.(*sim.Host)
	m.node, m.down = nf.New(config), false
	if err := m.wire(m.core, m.node); err != nil {
		m.down = true
		return fmt.Errorf("wiring %s: %w", m.name, err)
	}
	for _, l := range m.core.links {
		l.renew()
	}
	m.booting = true
	defer func() { m.booting = false }()
	if m.revived != nil {
		defer m.revived()
	}
	if err := m.node.Start(ctx); err != nil {
		m.Crash()
		return fmt.Errorf("starting %s: %w", m.name, err)
	}
	return nil
}

// Node returns the node that runs on the machine, or last did.
func (m *Machine) Node() *nf.Node { return m.node }

func (m *Machine) simulated() *sim.Host {
	m.core.simulation()
	return m.host
}

// Crash kills the node where it stands. What it had not yet stored is lost, and
// its peers see their connections reset.
func (m *Machine) Crash() {
	if m.down {
		return
	}
	m.down = true
	m.revived = m.core.begin(trouble{kind: Crash, node: m.name})
	m.excused.Add(-m.restarts())
	if m.host != nil {
		m.host.Crash()
	}
}

// Restart crashes the node if it is running, and starts a new one on the same
// disk, which takes its place in the [Core]. It connects as time advances.
func (m *Machine) Restart() error {
	m.simulated()
	m.Crash()
	return m.boot(context.Background())
}

// revive restarts a node that is down.
func (m *Machine) revive() {
	if !m.down {
		return
	}
	if err := m.Restart(); err != nil {
		m.core.checks.violate("convergence", "", "%v", err)
	}
}

// PanicOnce makes the next turn that matches panic, after its handler has run.
func (m *Machine) PanicOnce(match func(actor.Turn) bool) { m.planted.Store(&match) }

// Pause stops the node, as SIGSTOP would, until Mend.
func (m *Machine) Pause() { m.until(Pause, m.simulated().Pause()) }

// SetClock puts the node's clock ahead by offset, or behind, until Mend.
func (m *Machine) SetClock(offset time.Duration) {
	host := m.simulated()
	host.SetClock(offset)
	// When the clock is set back, as it begins or ends, the timers that run are that much late.
	m.mends.add(func() { host.SetClock(0) }, m.core.begin(trouble{kind: WrongClock, node: m.name, lingers: offset.Abs()}))
}

// HoldWrites stalls the store's writes until Mend.
func (m *Machine) HoldWrites() { m.until(SlowWrites, m.simulated().Hold(actor.StoreWrite)) }

// SlowWrites makes each write take up to d longer, until Mend.
func (m *Machine) SlowWrites(d time.Duration) {
	m.mends.add(m.simulated().Slow(actor.StoreWrite, d), m.core.begin(trouble{kind: SlowWrites, node: m.name, lingers: d}))
}

// FailWrites makes the store refuse writes until Mend.
func (m *Machine) FailWrites() { m.failWrites(FailedWrites) }

// FailWritesYetKeep makes the store say that it has failed the writes that it
// keeps, until Mend, as when a database's answer is lost.
func (m *Machine) FailWritesYetKeep() { m.failWrites(KeptWrites) }

func (m *Machine) failWrites(how Fault) {
	m.disk.failing.Store(&how)
	m.until(how, func() { m.disk.failing.Store(nil) })
}

func (m *Machine) until(kind Fault, mend func()) {
	m.mends.add(mend, m.core.begin(trouble{kind: kind, node: m.name}))
}

// Mend ends the machine's faults, other than a crash.
func (m *Machine) Mend() {
	m.planted.Store(nil)
	m.mends.run()
}

func (m *Machine) restarts() (n int64) {
	for _, kind := range m.node.System().Stats().Kinds {
		n += kind.Restarts
	}
	return n
}

// unplannedCrashes counts the panics that no test planted.
func (m *Machine) unplannedCrashes() int64 {
	if m.down {
		return -m.excused.Load()
	}
	return m.restarts() - m.excused.Load()
}

type disk struct {
	store.Store
	failing atomic.Pointer[Fault]
}

var errDisk = errors.New("a failure planted by the test")

func (d *disk) Write(ctx context.Context, changes []store.Change) error {
	switch how := d.failing.Load(); {
	case how == nil:
		return d.Store.Write(ctx, changes)
	case *how == KeptWrites:
		return errors.Join(errDisk, d.Store.Write(ctx, changes))
	}
	return errDisk
}
