// Package owed says when a request that must get through is sent again.
package owed

import (
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
)

const (
	// Timer is the deadline of the next attempt.
	Timer actor.Timer = "retry"

	firstRetry = time.Second
	lastRetry  = 5 * time.Minute
	// A node or an application that has taken nothing for this long is taken to be gone.
	patience = 7 * 24 * time.Hour
)

// A Debt is the stored part of a request that is owed.
type Debt struct {
	FailingSince time.Time `cbor:"1,keyasint,omitzero"`
}

// Again takes the outcome of an attempt. If another might do better it sets
// [Timer] and returns true; otherwise the debt is paid or written off.
func (d *Debt) Again(c *actor.Context, err error) bool { return d.AgainAt(c, Timer, err) }

// AgainAt is Again with a deadline of the caller's, for an actor that has several debts.
func (d *Debt) AgainAt(c *actor.Context, deadline actor.Timer, err error) bool {
	switch {
	case !Passing(err):
	case d.Hopeless(c):
		c.Logger().Warn("request given up: its destination has been failing too long", "error", err)
	default:
		d.BackOff(c, deadline)
		return true
	}
	*d = Debt{}
	return false
}

// BackOff counts a failure, and sets the deadline of the next attempt.
func (d *Debt) BackOff(c *actor.Context, deadline actor.Timer) {
	if d.FailingSince.IsZero() {
		d.FailingSince = c.Now()
	}
	// Waiting as long again doubles the interval.
	wait := min(max(d.Age(c), firstRetry), lastRetry)
	c.SetDeadline(deadline, c.Now().Add(wait/2+c.Jitter(wait/2)))
}

// Age returns how long the attempts have been failing.
func (d *Debt) Age(c *actor.Context) time.Duration {
	if d.FailingSince.IsZero() {
		return 0
	}
	return c.Now().Sub(d.FailingSince)
}

// Hopeless reports whether it is time to give up.
func (d *Debt) Hopeless(c *actor.Context) bool { return d.Age(c) >= patience }

// Passing reports whether a failure may go away. 5012 is also how a node says
// that it is overloaded, or could not store a change.
func Passing(err error) bool {
	result, answered := errors.AsType[diameter.Result](err)
	switch {
	case err == nil, errors.Is(err, transport.ErrBadMessage),
		errors.Is(err, diameter.ErrCommandUnsupported), errors.Is(err, diameter.ErrApplicationUnsupported):
		return false
	case answered:
		return result.Code < 5000 || errors.Is(err, diameter.ErrUnableToComply)
	}
	return true
}

// Unsent reports whether a request that ended in err is known not to have left the node.
func Unsent(err error) bool {
	return errors.Is(err, transport.ErrNoRoute) || errors.Is(err, transport.ErrOverload) || errors.Is(err, actor.ErrBusy)
}
