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
	// A node that has taken nothing for this long is taken to be gone.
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
	if d.FailingSince.IsZero() {
		d.FailingSince = c.Now()
	}
	failing := c.Now().Sub(d.FailingSince)
	if !passing(err) || failing >= patience {
		if passing(err) {
			c.Logger().Warn("request given up: its destination has been failing too long", "error", err)
		}
		*d = Debt{}
		return false
	}
	// Waiting as long again doubles the interval.
	wait := min(max(failing, firstRetry), lastRetry)
	c.SetDeadline(deadline, c.Now().Add(wait/2+c.Jitter(wait/2)))
	return true
}

// passing reports whether a failure may go away. 5012 is also how a node says
// that it is overloaded, or could not store a change.
func passing(err error) bool {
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
