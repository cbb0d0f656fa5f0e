package actor

import (
	"slices"
	"strings"
	"unsafe"

	"github.com/troupe-nf/troupe/actor/due"
	"github.com/troupe-nf/troupe/actor/store"
)

// A family is a root actor and its children, in memory.
type family struct {
	// key and cells usually point at these, which spares a message two cache misses.
	shortKey [16]byte
	fewCells [3]*cell

	key   string
	cells []*cell
	shard *shard
	root  *kind
	// foreign is the stored members whose kind this program does not define.
	// They are kept for one that does.
	foreign string

	// unstored is nil when the store has all that the cells have.
	unstored *unstored
	waiting  []envelope // while the status is not ready
	wakeAt   instant    // as the store's index of deadlines has it
	woken    *wake      // while it is read for a sweep

	older, newer *family  // see residents
	slot         due.Slot // in the agenda
	status       status
	used         bool  // since the last look for idle families
	dismissed    bool  // see Context.Dismiss
	failures     uint8 // of the store, in a row
}

func newFamily(s *shard, root *kind, key string) *family {
	f := &family{shard: s, root: root, wakeAt: never}
	// The key may be a piece of a large message.
	own := append(f.shortKey[:0], key...)
	f.key, f.cells = unsafe.String(unsafe.SliceData(own), len(own)), f.fewCells[:0]
	return f
}

type status uint8

const (
	ready   status = iota
	unread         // waiting out a back-off before it is read again
	reading        // from the store
	writing        // to the store
)

// unstored is what a family's turns have done since it was last written.
type unstored struct {
	indexes []store.Change
	outputs []output
	// readOnly means that the outputs wait only for a cluster's fence.
	readOnly bool
}

// A cell is one actor.
type cell struct {
	family *family
	kind   *kind
	id     string
	state  state
	saved  []byte // as of its last good turn; nil if there is nothing to store
	timers []timer
	rare   *rare

	incarnation uint32
	awaited     uint32
	behaviour   uint16
}

// rare is what few actors have at any one time, kept apart so that idle ones are small.
type rare struct {
	held      []Request
	postponed []envelope
	restartAt instant // zero unless it is waiting to restart
	crashedAt instant
	crashes   uint8
	next      *rare // among the spare
}

func (f *family) find(k *kind, id string) *cell {
	for _, c := range f.cells {
		if c.kind == k && c.id == id {
			return c
		}
	}
	return nil
}

func (f *family) add(k *kind, id string) *cell {
	c := k.newCell()
	c.family, c.kind, c.id = f, k, strings.Clone(id) // which may be a piece of a large message
	if f.cells = append(f.cells, c); cap(f.cells) > len(f.fewCells) {
		clear(f.fewCells[:])
	}
	k.resident.Add(1)
	return c
}

// prune forgets the members that do not exist and wait for nothing.
func (f *family) prune() {
	f.cells = slices.DeleteFunc(f.cells, func(c *cell) bool {
		if c.exists() || c.busy() {
			return false
		}
		c.abandon()
		c.kind.resident.Add(-1)
		return true
	})
}

// forget drops every member, refusing what they hold.
func (f *family) forget(why error) {
	for _, c := range f.cells {
		c.abandon()
		c.kind.resident.Add(-1)
		if c.rare != nil {
			for _, r := range c.rare.held {
				f.shard.system.settle(r, why)
			}
			for _, e := range c.rare.postponed {
				f.shard.system.refuse(e.to, e.message, why)
			}
		}
	}
	clear(f.fewCells[:])
	f.cells = f.fewCells[:0]
}

func (f *family) changed() *unstored {
	if f.unstored == nil {
		f.unstored = new(unstored)
		f.shard.changed = append(f.shard.changed, f)
	}
	return f.unstored
}

func (c *cell) address() Address { return Address{c.kind, c.family.key, c.id} }

func (c *cell) current() *behaviour { return &c.kind.behaviours[c.behaviour] }

func (c *cell) needRare() *rare {
	if c.rare == nil {
		s := c.family.shard
		if c.rare = s.spare; c.rare == nil {
			c.rare = new(rare)
		}
		s.spare, c.rare.next = c.rare.next, nil
	}
	return c.rare
}

// shedRare gives back what an actor no longer needs, for the next that holds a request.
func (c *cell) shedRare() {
	if r, s := c.rare, c.family.shard; r != nil && len(r.held)+len(r.postponed) == 0 && r.crashes == 0 {
		c.rare, r.next, s.spare = nil, s.spare, r
	}
}

func (c *cell) restarting() bool { return c.rare != nil && c.rare.restartAt != 0 }

func (c *cell) exists() bool {
	if c.kind.transient {
		return c.behaviour != 0 || !isZero(c.state)
	}
	return c.saved != nil
}

// busy reports whether the actor has something that the store does not.
func (c *cell) busy() bool {
	if c.awaited > 0 || slices.ContainsFunc(c.timers, func(t timer) bool { return !t.stored || c.kind.transient }) {
		return true
	}
	return c.rare != nil && (len(c.rare.held) > 0 || len(c.rare.postponed) > 0 || c.restarting())
}

func (c *cell) abandon() {
	c.incarnation++
	c.awaited = 0
}

// reset makes the actor as it was before its first message, but for what it holds.
func (c *cell) reset() {
	c.abandon()
	c.state, c.behaviour, c.timers = c.kind.newState(), 0, nil
}
