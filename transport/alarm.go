package transport

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// An alarm serves many deadlines, and only ever moves earlier: one that rings
// with nothing due costs less than moving it whenever a deadline is met.
type alarm struct {
	node *Node
	ring func()
	set  actor.Alarm
	at   time.Duration
}

func (a *alarm) notAfter(at time.Duration) {
	if a.set == nil || at < a.at {
		a.stop()
		a.at, a.set = at, a.node.at(at, a.ring)
	}
}

func (a *alarm) stop() {
	if a.set != nil {
		a.set.Stop()
		a.set = nil
	}
}
