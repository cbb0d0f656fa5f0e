package retry

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// The names that are stored with an actor unless its [Config] gives others.
const (
	// Timer is the deadline of the next attempt.
	Timer actor.Timer = "retry"
	// BackingOff is the behaviour between a failed attempt and the next.
	BackingOff actor.Behaviour = "backingOff"
)

const (
	shortestWait = time.Second
	longestWait  = 5 * time.Minute
	// A node or an application that has taken nothing for this long is taken to be gone.
	giveUpAfter = 7 * 24 * time.Hour
	// After this many 5012s in a row, the peer is taken to mean it.
	maxRefusals = 3
)

// State is what an actor keeps about a request that it is trying to get through.
// It belongs in an exported field of the actor's state, so that the back-off
// outlives a restart. In troupe's own actors that field is mostly named Debt, the
// name under which it was first stored. The zero State has had no failure.
type State struct {
	// FailingSince is when the first of the current run of failures happened.
	FailingSince time.Time `cbor:"1,keyasint,omitzero"`
	// Refusals counts the latest attempts that were answered with 5012.
	Refusals uint8 `cbor:"2,keyasint,omitzero"`

	// inFlight is the attempt whose answer is awaited. An answer to any other is stale.
	inFlight diameter.Request
}

// IsZero reports whether there is nothing to store. It lets the tag omitzero
// ignore the request in flight, which is not stored.
func (s State) IsZero() bool { return s.FailingSince.IsZero() && s.Refusals == 0 }

// InFlight reports whether an attempt awaits its answer.
func (s *State) InFlight() bool { return s.inFlight != nil }

// Awaits reports whether req is the attempt in flight. If it is not, its answer
// is stale: the request was cancelled, or a later attempt took its place.
func (s *State) Awaits(req diameter.Request) bool { return s.inFlight != nil && s.inFlight == req }

// FailingFor returns how long the attempts have been failing.
func (s *State) FailingFor(c *actor.Context) time.Duration {
	if s.FailingSince.IsZero() {
		return 0
	}
	return c.Now().Sub(s.FailingSince)
}

// Exhausted reports whether the attempts have failed for so long that it is time to give up.
func (s *State) Exhausted(c *actor.Context) bool { return s.FailingFor(c) >= giveUpAfter }

// Final takes the outcome of an attempt, and reports whether to stop trying: after a
// success, a failure that is not [Temporary], the third 5012 in a row, or seven days
// of failures. A [Sender] calls it by itself.
func (s *State) Final(c *actor.Context, err error) bool {
	if Refused(err) {
		s.Refusals++
	} else {
		s.Refusals = 0
	}
	return s.Refusals >= maxRefusals || !Temporary(err) || s.Exhausted(c)
}

// BackOff records a failure, and sets timer to the time of the next attempt. It
// never gives up. A [Sender] calls it by itself; call it directly where an
// attempt is more than one request.
func (s *State) BackOff(c *actor.Context, timer actor.Timer) { s.backOff(c, timer, longestWait) }

func (s *State) backOff(c *actor.Context, timer actor.Timer, maxWait time.Duration) {
	s.inFlight = nil
	if s.FailingSince.IsZero() {
		s.FailingSince = c.Now()
	}
	// Waiting as long again as the failures have lasted doubles the interval, with no count to store.
	wait := min(max(s.FailingFor(c), shortestWait), maxWait)
	if s.Refusals > 0 {
		wait = shortestWait // A request that is probably refused for good must not hold up the next for long.
	}
	c.SetDeadline(timer, c.Now().Add(wait/2+c.Jitter(wait/2)))
}
