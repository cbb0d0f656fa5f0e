// Package outbox delivers notifications to applications: stored first, in
// order, and again until they are taken.
package outbox

import (
	"context"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

const (
	// Limit is the most notifications that wait in one outbox.
	Limit = 256

	attemptTime = 10 * time.Second
	firstRetry  = time.Second
	lastRetry   = 5 * time.Minute
	// An application that has taken nothing for this long is taken to be gone.
	patience = 7 * 24 * time.Hour
)

// An Outbox is a kind of child actor that holds notifications of type N. They
// keep their order within one id. After a crash, one may be delivered twice.
type Outbox[N any] struct {
	kind    actor.Kind[queue[N]]
	deliver func(context.Context, N) error
}

type queue[N any] struct {
	Waiting      []N       `cbor:"1,keyasint,omitempty"`
	FailingSince time.Time `cbor:"2,keyasint,omitzero"`
}

type (
	put[N any] struct{ notification N }
	taken      struct{}
)

const (
	empty      actor.Behaviour = "empty"
	delivering actor.Behaviour = "delivering"
	backingOff actor.Behaviour = "backingOff"

	retry actor.Timer = "retry"
)

// Define adds outboxes to the families of parent. deliver may block.
func Define[N, P any](parent actor.Kind[P], name string, deliver func(context.Context, N) error) *Outbox[N] {
	o := &Outbox[N]{actor.DefineChild[queue[N]](parent, name), deliver}
	o.kind.When(empty)
	o.kind.When(delivering, actor.OnResult(o.delivered), actor.OnResumed(o.attempt))
	o.kind.When(backingOff, actor.OnTimer(retry, o.attempt))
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
	q.Waiting, q.FailingSince = slices.Delete(q.Waiting, 0, 1), time.Time{}
	if len(q.Waiting) == 0 {
		c.Stop()
		return
	}
	o.attempt(c, q)
}

func backOff[N any](c *actor.Context, q *queue[N], err error) {
	if q.FailingSince.IsZero() {
		q.FailingSince = c.Now()
		c.Logger().Warn("notification failed, and will be tried again", "error", err)
	}
	failing := c.Now().Sub(q.FailingSince)
	if failing >= patience {
		c.Logger().Error("notifications dropped: the application has been failing too long", "waiting", len(q.Waiting), "error", err)
		c.Stop()
		return
	}
	// Waiting as long again doubles the interval.
	wait := min(max(failing, firstRetry), lastRetry)
	c.SetDeadline(retry, c.Now().Add(wait/2+c.Jitter(wait/2)))
	c.Become(backingOff)
}
