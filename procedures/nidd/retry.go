package nidd

import (
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// failures counts the attempts in a row that have come to nothing.
type failures uint8

const (
	// The waits double from a second up to this.
	longestWait = 5 * time.Minute
	// An MME that has not heard of a release after this many attempts, some 20
	// hours, learns of it from the answer to its next request.
	patience failures = 255
)

// backOff counts a failure, and sets the deadline of the next attempt.
func (f *failures) backOff(c *actor.Context, retry actor.Timer) {
	wait := min(time.Second<<min(*f, 20), longestWait)
	c.SetDeadline(retry, c.Now().Add(wait+c.Jitter(wait/8)))
	*f = min(*f, patience-1) + 1
}

// unsent reports whether a request never left the node.
func unsent(err error) bool {
	return errors.Is(err, transport.ErrNoRoute) || errors.Is(err, transport.ErrOverload) || errors.Is(err, actor.ErrBusy)
}

// transient reports whether the same request may yet end otherwise. A node that
// is overloaded, or whose store has failed, answers 5012.
func transient(err error) bool {
	result, answered := errors.AsType[diameter.Result](err)
	if !answered {
		return err != nil && !errors.Is(err, transport.ErrBadMessage)
	}
	return result.Code < 5000 || result == diameter.ErrUnableToComply
}

func peerHasNoConnection(err error) bool {
	return errors.Is(err, t6a.ErrUserUnknown) || errors.Is(err, t6a.ErrInvalidEPSBearer)
}
