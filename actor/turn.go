package actor

import (
	"fmt"
	"slices"
)

// A Turn is what an observer sees of one message handled.
type Turn struct {
	Actor         Address
	Message       Message
	Before, After Behaviour
}

// transact handles the messages in s.local, which are for one family.
func (s *shard) transact(f *family) {
	s.handleAll(f)
	s.rest(f)
}

// handleAll gives turns for s.local, and for all that it causes within the family.
// What they said leaves at once if they changed nothing, and otherwise waits for the
// write. It returns false if the family surely has the members and timers that it had.
func (s *shard) handleAll(f *family) (stirred bool) {
	s.quiet = 0
	for s.cursor = 0; s.cursor < len(s.local); {
		e := s.local[s.cursor]
		s.cursor++
		s.dispatch(f, e)
	}
	s.joint.conclude(s.outputs)
	stirred = s.quiet < len(s.local)
	clear(s.local)
	s.local, s.cursor = s.local[:0], 0

	// In a cluster only the store knows whether this memory is still the latest.
	if s.system.cluster != nil && f.unstored == nil && len(s.outputs) > 0 && !f.root.transient {
		f.changed().readOnly = true
	}
	if f.unstored != nil {
		f.unstored.outputs = append(f.unstored.outputs, s.outputs...)
	} else {
		s.system.emit(s.outputs)
	}
	clear(s.outputs)
	s.outputs = s.outputs[:0]
	f.used = true
	return stirred
}

// dispatch finds a message's actor and handler, or says why there is none.
func (s *shard) dispatch(f *family, e envelope) {
	if e.reply.stale() {
		return
	}
	c := f.find(e.to.kind, e.to.id)
	if c == nil {
		if len(f.cells) >= maxFamily {
			s.system.refuse(e.to, e.message, fmt.Errorf("%w: a family has at most %d members", ErrBusy, maxFamily))
			return
		}
		c = f.add(e.to.kind, e.to.id)
	}
	switch {
	case e.expiry && (c.restarting() || !c.due(e.message.(Timer), s.system.now())):
		// An earlier turn has moved the timer, or the restart will bring it up again.
	case c.restarting() && e.pressing && c.rare.restartAt != never:
		// The back-off ends early, so that the turn is stored with that of the sender.
		e.pressing = false
		s.local = slices.Insert(s.local, s.cursor, e)
		s.restart(c)
	case c.restarting():
		s.joint.fail()
		s.postpone(c, e)
	default:
		s.turn(c, e)
	}
}

// turn gives one message to one actor.
func (s *shard) turn(c *cell, e envelope) {
	ctx := &s.context
	*ctx = Context{shard: s, cell: c}
	ctx.request, _ = e.message.(Request)
	sent, said, before, existed := len(s.local), len(s.outputs), c.behaviour, c.exists()
	defer func() {
		if cause := recover(); cause != nil {
			s.discard(sent, said)
			s.crash(c, cause)
			s.joint.fail()
			s.giveAgain(e)
		}
	}()

	if e.expiry {
		ctx.Cancel(e.message.(Timer))
	}
	s.handle(ctx, e)
	if len(s.local) > maxCascade && len(s.local) > sent {
		panic(fmt.Sprintf("more than %d messages within the family from one cause", maxCascade))
	}
	if ctx.stopped {
		c.reset()
	}
	if observe := s.system.observe; observe != nil {
		observe(Turn{c.address(), e.message, c.kind.behaviours[before].name, c.current().name})
	}
	if !ctx.unchanged || s.system.pool == nil {
		s.save(c, ctx.unchanged)
	}

	// The turn stands.
	switch {
	case ctx.postponed && !e.expiry:
		s.postpone(c, e)
	case ctx.request != nil:
		s.hold(c, ctx.request)
	case e.reply.cell != nil && !e.reply.stale():
		c.awaited--
	}
	if ctx.stopped {
		s.stop(c)
	} else if c.behaviour != before {
		s.replay(c)
	}
	if existed && !c.exists() {
		s.tellIfChildless(c)
	}
	if ctx.unchanged && !ctx.stirred && !ctx.stopped && c.saved != nil {
		s.quiet++
	}
	c.shedRare()
}

func (s *shard) tellIfChildless(gone *cell) {
	f := gone.family
	isChild := func(c *cell) bool { return c.kind != f.root && c.exists() }
	if gone.kind != f.root && f.root.takes.has(Childless{}) && !slices.ContainsFunc(f.cells, isChild) {
		s.local = append(s.local, within(Address{kind: f.root, key: f.key}, Childless{}))
	}
}

func (s *shard) handle(ctx *Context, e envelope) {
	c := ctx.cell
	if h := c.current().find(e.message); h != nil {
		h.run(ctx, c.state, e.message)
		return
	}
	ctx.unchanged = !e.expiry
	// A late result, or an event that this behaviour has no use for, is
	// ordinary. A message that no behaviour takes is a mistake.
	if ctx.request != nil || (!e.expiry && e.reply.cell == nil && !c.kind.takes.has(e.message)) {
		ctx.request = nil
		s.system.refuse(e.to, e.message, fmt.Errorf("%w: %T, by %s while %q", ErrUnhandled, e.message, c.kind.name, c.current().name))
	}
}

// hold keeps a request that the actor will answer in a later turn.
func (s *shard) hold(c *cell, r Request) {
	rare := c.needRare()
	if len(rare.held) >= maxWaiting {
		s.system.refuse(c.address(), r, ErrBusy)
		return
	}
	rare.held = append(rare.held, r)
}

func (s *shard) postpone(c *cell, e envelope) {
	rare := c.needRare()
	if len(rare.postponed) >= maxWaiting && e.reply.cell == nil {
		s.system.refuse(e.to, e.message, ErrBusy)
		return
	}
	rare.postponed = append(rare.postponed, e)
}

// replay puts an actor's postponed messages ahead of all that came after them.
func (s *shard) replay(c *cell) {
	if c.rare != nil && len(c.rare.postponed) > 0 {
		s.local = slices.Insert(s.local, s.cursor, c.rare.postponed...)
		c.rare.postponed = nil
	}
}

// stop completes [Context.Stop], for an actor that has been reset.
func (s *shard) stop(c *cell) {
	if c.rare != nil {
		for _, r := range c.rare.held {
			s.outputs = append(s.outputs, output{request: r, refusal: ErrStopped})
		}
		c.rare.held = nil
	}
	s.replay(c)
	if c.kind != c.family.root {
		return
	}
	for _, child := range c.family.cells {
		if child != c {
			child.reset()
			child.store(nil)
			s.stop(child)
		}
	}
}

// emit lets out what was said.
func (s *System) emit(outputs []output) {
	for i := range outputs {
		switch o := &outputs[i]; {
		case o.request != nil:
			s.settle(o.request, o.refusal)
		case o.start != nil:
			s.guard(func() { o.start.start() })
		default:
			o.to.Send(o.message)
		}
	}
}

// retract refuses the requests among outputs that will never leave.
func (s *System) retract(outputs []output, why error) {
	for _, o := range outputs {
		if r, sentOn := o.message.(Request); sentOn {
			s.settle(r, why)
		} else if o.request != nil {
			s.settle(o.request, why)
		}
	}
}

// refuse turns a message away: to its sender if it is a request, else to the log.
func (s *System) refuse(to Address, m Message, why error) {
	s.refused.Add(1)
	if r, ok := m.(Request); ok {
		s.settle(r, why)
	} else if !s.stopping.Load() {
		s.complain("message dropped", "actor", to.String(), "message", fmt.Sprintf("%T", m), "error", why)
	}
}

func (s *System) settle(r Request, refusal error) {
	s.guard(func() { r.Settle(refusal) })
}
