package nidd

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
)

const (
	// absent is the behaviour of a grant or a packet that does not exist.
	absent actor.Behaviour = "absent"

	// expiry is the deadline at which a grant, a configuration or a packet ends.
	expiry actor.Timer = "expiry"

	// An end in this year or later counts as none, since Diameter's Time cannot go much further.
	lastYear = 2100
)

// hasPassed reports whether a time has come. The zero time stands for never.
func hasPassed(c *actor.Context, t time.Time) bool { return !t.IsZero() && !t.After(c.Now()) }
