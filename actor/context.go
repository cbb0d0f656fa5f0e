package actor

import (
	"encoding/binary"
	"fmt"
	"log/slog"
	"slices"
	"time"
)

// A Context is a handler's way to the world. It is good for one turn.
type Context struct {
	shard   *shard
	cell    *cell
	request Request // this turn's message, while it is a request that nothing has been done with
	now     time.Time

	postponedRequest              Request
	postponed, stopped, unchanged bool
	stirred                       bool // it has touched a timer, or dismissed the family
}

// An output is something that a turn said, held until its state is stored.
// It is a message for another family, an answer, or work to start.
type output struct {
	to      Address
	message Message
	request Request
	refusal error
	start   starter
}

type starter interface{ start() }

type startFunc func()

func (f startFunc) start() { f() }

// Self returns the actor's own address.
func (c *Context) Self() Address { return c.cell.address() }

// Key returns the key of the actor's family.
func (c *Context) Key() string { return c.cell.family.key }

// Now returns the time, in UTC. It stands still during a turn.
func (c *Context) Now() time.Time {
	if c.now.IsZero() {
		c.now = c.shard.system.world.Now().UTC()
	}
	return c.now
}

// Random fills p. Outside a simulation the source is crypto/rand.
func (c *Context) Random(p []byte) {
	// To fetch a few bytes costs nearly as much as to fetch many.
	const fetched = 256
	for s := c.shard; len(p) > 0; {
		if len(s.random) == 0 {
			s.random = slices.Grow(s.random, fetched)[:fetched]
			s.system.world.Random(s.random)
		}
		left := max(len(s.random)-len(p), 0)
		p, s.random = p[copy(p, s.random[left:]):], s.random[:left]
	}
}

// Jitter returns a random duration from zero up to, but not including, limit.
func (c *Context) Jitter(limit time.Duration) time.Duration {
	if limit <= 0 {
		return 0
	}
	var b [8]byte
	c.Random(b[:])
	return time.Duration(binary.LittleEndian.Uint64(b[:]) % uint64(limit))
}

// Logger returns the system's logger, naming this actor.
func (c *Context) Logger() *slog.Logger {
	return c.shard.system.logger.With("actor", c.Self().String())
}

// Behaviour returns the actor's behaviour.
func (c *Context) Behaviour() Behaviour { return c.cell.current().name }

// Become sets the behaviour for the next message.
func (c *Context) Become(name Behaviour) {
	i := c.cell.kind.behaviour(name)
	if i < 0 {
		panic(fmt.Sprintf("%s has no behaviour %q", c.cell.kind.name, name))
	}
	c.cell.behaviour = uint16(i)
}

// Stop ends the actor, and its children, with this turn. What the turn sent
// still leaves; requests that they hold are refused. A later message begins a
// new actor.
func (c *Context) Stop() { c.stopped = true }

// Unchanged promises that this turn leaves the stored fields, the behaviour and
// the deadlines as they were, which spares encoding the actor to find out. It is
// for the busiest paths. A simulation checks the promise, and crashes the turn
// that breaks it.
func (c *Context) Unchanged() { c.unchanged = true }

// Postpone keeps this turn's message until the behaviour changes. It is kept
// in memory, not stored.
func (c *Context) Postpone() {
	c.postponed = true
	if c.request != nil {
		c.postponedRequest, c.request = c.request, nil
	}
}

// Send sends a message. Within the family it is handled before anything is
// stored, so both turns are stored together. To any other actor it leaves, as
// by [Address.Send], once this turn is stored.
func (c *Context) Send(to Address, m Message) {
	if r, ok := m.(Request); ok {
		c.release(r)
	}
	if f := c.cell.family; to.kind.root == f.root && to.key == f.key {
		c.shard.local = append(c.shard.local, within(to, m))
		return
	}
	c.say(output{to: to, message: m})
}

// Publish sends an event to every other member of the family that handles it,
// oldest first, and then to the services that do not exist yet.
func (c *Context) Publish(event Message) {
	f := c.cell.family
	if !f.root.familyTakes.has(event) {
		return
	}
	for _, member := range f.cells {
		if member != c.cell && member.kind.takes.has(event) {
			c.Send(member.address(), event)
		}
	}
	for _, k := range f.root.children {
		if k.service && k.takes.has(event) && f.find(k, "") == nil {
			c.Send(Address{kind: k, key: f.key}, event)
		}
	}
}

// Holds reports whether the actor may answer a request: it has received it,
// and has not answered it, postponed it or sent it on.
func (c *Context) Holds(r Request) bool {
	return c.request == r || (c.cell.rare != nil && slices.Contains(c.cell.rare.held, r))
}

// Settle lets the answer to a request that the actor holds leave once this
// turn is stored. It and Holds are for those who implement [Request].
func (c *Context) Settle(r Request) {
	if c.Holds(r) {
		c.release(r)
		c.say(output{request: r})
	}
}

func (c *Context) release(r Request) {
	if c.request == r {
		c.request = nil
	} else if rare := c.cell.rare; rare != nil {
		rare.held = slices.DeleteFunc(rare.held, func(held Request) bool { return held == r })
	}
}

// Afterwards calls start once this turn is stored, and not at all if it is
// discarded. start must not block, nor touch the actor's state.
func (c *Context) Afterwards(start func()) { c.say(output{start: startFunc(start)}) }

func (c *Context) say(o output) { c.shard.outputs = append(c.shard.outputs, o) }

// Await is Afterwards for work that has a result, which it delivers to the
// [Reply]. The actor stays in memory until then.
func (c *Context) Await(start func(Reply)) {
	reply := c.newReply()
	c.Afterwards(func() { start(reply) })
}

func (c *Context) newReply() Reply {
	c.cell.awaited++
	return Reply{c.shard, c.cell, c.cell.incarnation}
}

// Abandon drops the results of all that the actor has awaited so far.
func (c *Context) Abandon() { c.cell.abandon() }

// A Reply is the way back to the incarnation of an actor that awaits a result.
type Reply struct {
	shard       *shard
	cell        *cell
	incarnation uint32
}

// Deliver sends the result, and is called exactly once. It does not block, and
// no mailbox is too full for it.
func (r Reply) Deliver(result Message) {
	// The shard adds the address: here the cell is in another processor's cache.
	r.shard.post(envelope{message: result, reply: r})
}

// stale reports whether the actor that awaited r has since restarted or lost interest.
func (r Reply) stale() bool { return r.cell != nil && r.cell.incarnation != r.incarnation }
