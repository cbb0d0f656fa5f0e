// Package outbox delivers notifications to applications: stored first, in
// order, and again until they are taken.
package outbox

import (
	"context"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
)

const (
	// Limit is the most notifications that wait in one outbox.
	Limit = 256

	attemptTime = 10 * time.Second
)

// An Outbox is a kind of child actor that holds notifications of type N. They
// keep their order within one id. After a crash, one may be delivered twice.
type Outbox[N any] struct {
	kind    actor.Kind[queue[N]]
	deliver func(context.Context, N) error
}

type queue[N any] struct {
	Waiting []N       `cbor:"1,keyasint,omitempty"`
	Debt    owed.Debt `cbor:"2,keyasint,omitzero"`
}

type (
	put[N any] struct{ notification N }
	taken      struct{}
)

const (
	empty      actor.Behaviour = "empty"
	delivering actor.Behaviour = "delivering"
	backingOff actor.Behaviour = "backingOff"
)

// Define adds outboxes to the families of parent. deliver may block. If it is nil,
// notifications are dropped as if they were taken.
func Define[N, P any](parent actor.Kind[P], name string, deliver func(context.Context, N) error) *Outbox[N] {
	if deliver == nil {
		deliver = func(context.Context, N) error { return nil }
	}
	o := &Outbox[N]{actor.DefineChild[queue[N]](parent, name), deliver}
	o.kind.When(empty)
	o.kind.When(delivering, actor.OnResult(o.delivered), actor.OnResumed(o.attempt))
	o.kind.When(backingOff, actor.OnTimer(owed.Timer, o.attempt))
	o.kind.Always(actor.On(o.add))
	return o
}

// Room returns how many more notifications an outbox takes. Whoever can refuse
// the cause of a notification asks first.
func (o *Outbox[N]) Room(c *actor.Context, id string) int {
	q, _ := o.kind.Peek(c, id)
	return Limit - len(q.Waiting)
}

// Put adds a notification, which is stored with the caller's turn.
func (o *Outbox[N]) Put(c *actor.Context, id string, notification N) {
	c.Send(o.kind.Child(c.Key(), id), put[N]{notification})
}

func (o *Outbox[N]) add(c *actor.Context, q *queue[N], m put[N]) {
	if len(q.Waiting) >= Limit {
		c.Logger().Error("notification dropped: the application has not taken those before it", "waiting", len(q.Waiting))
		return
	}
	q.Waiting = append(q.Waiting, m.notification)
	if c.Behaviour() == empty {
		o.attempt(c, q)
	}
}

func (o *Outbox[N]) attempt(c *actor.Context, q *queue[N]) {
	first := q.Waiting[0]
	actor.Do(c, attemptTime, func(ctx context.Context) (taken, error) { return taken{}, o.deliver(ctx, first) })
	c.Become(delivering)
}

func (o *Outbox[N]) delivered(c *actor.Context, q *queue[N], _ taken, err error) {
	if err != nil {
		backOff(c, q, err)
		return
	}
	q.Waiting, q.Debt = slices.Delete(q.Waiting, 0, 1), owed.Debt{}
	if len(q.Waiting) == 0 {
		c.Stop()
		return
	}
	o.attempt(c, q)
}

func backOff[N any](c *actor.Context, q *queue[N], err error) {
	if q.Debt == (owed.Debt{}) {
		c.Logger().Warn("notification failed, and will be tried again", "error", err)
	}
	if q.Debt.Hopeless(c) {
		c.Logger().Error("notifications dropped: the application has been failing too long", "waiting", len(q.Waiting), "error", err)
		c.Stop()
		return
	}
	q.Debt.BackOff(c, owed.Timer)
	c.Become(backingOff)
}
