package nftest

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/actor/store"
	"github.com/troupe-nf/troupe/nf"
)

// A Machine is what one node runs on, and where a test plants faults.
type Machine struct {
	name   string
	config nf.Config
	node   *nf.Node
	disk   disk

	planted  atomic.Pointer[func(actor.Turn) bool]
	panicked atomic.Int64
	release  func()
}

func newMachine(c *Core, name string) *Machine {
	m := &Machine{name: name, config: c.world.place(name), disk: disk{Store: store.NewMemory()}}
	observe := m.config.Actors.Observe
	m.config.Actors.Store = &m.disk
	m.config.Actors.Observe = func(turn actor.Turn) {
		if observe != nil {
			observe(turn)
		}
		if match := m.planted.Load(); match != nil && (*match)(turn) && m.planted.CompareAndSwap(match, nil) {
			m.panicked.Add(1)
			panic("planted by the test")
		}
	}
	return m
}

// Node returns the node that runs on the machine.
func (m *Machine) Node() *nf.Node { return m.node }

// PanicOnce makes the next turn that matches panic, after its handler has run.
func (m *Machine) PanicOnce(match func(actor.Turn) bool) { m.planted.Store(&match) }

// HoldWrites stalls the store's writes until Mend. It needs a simulated core.
func (m *Machine) HoldWrites() {
	host, simulated := m.config.Actors.World.(*sim.Host)
	if !simulated {
		panic("nftest: HoldWrites does not work with OverTCP")
	}
	m.release = host.Hold(actor.StoreWrite)
}

// FailWrites makes the store's writes fail until Mend.
func (m *Machine) FailWrites() { m.disk.failing.Store(true) }

// Mend ends the machine's faults.
func (m *Machine) Mend() {
	m.planted.Store(nil)
	m.disk.failing.Store(false)
	if m.release != nil {
		m.release()
		m.release = nil
	}
}

// unplannedCrashes counts the panics that no test planted.
func (m *Machine) unplannedCrashes() int64 {
	crashes := -m.panicked.Load()
	for _, kind := range m.node.System().Stats().Kinds {
		crashes += kind.Restarts
	}
	return crashes
}

type disk struct {
	store.Store
	failing atomic.Bool
}

var errDisk = errors.New("a failure planted by the test")

func (d *disk) Write(ctx context.Context, changes []store.Change) error {
	if d.failing.Load() {
		return errDisk
	}
	return d.Store.Write(ctx, changes)
}
