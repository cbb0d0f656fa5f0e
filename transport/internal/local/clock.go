package local

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// Forever is a timeout that never runs out, and that cannot overflow a Clock's times.
const Forever = 100 * 365 * 24 * time.Hour

// A Clock gives times as durations since the node was made. These are smaller
// than a time.Time, and quicker to read and compare.
type Clock struct {
	source actor.Clock
	epoch  time.Time
	since  func(time.Time) time.Duration
}

// NewClock returns a Clock that starts now.
func NewClock(source actor.Clock) *Clock {
	c := &Clock{source: source, epoch: source.Now()}
	c.since = func(t time.Time) time.Duration { return source.Now().Sub(t) }
	// The real clock has Since, which reads only the monotonic time.
	if quick, ok := source.(interface{ Since(time.Time) time.Duration }); ok {
		c.since = quick.Since
	}
	return c
}

// Epoch returns the moment from which the Clock counts.
func (c *Clock) Epoch() time.Time { return c.epoch }

// Now returns the time since the epoch.
func (c *Clock) Now() time.Duration { return c.since(c.epoch) }

// At calls ring at time t.
func (c *Clock) At(t time.Duration, ring func()) actor.Alarm {
	return c.source.At(c.epoch.Add(t), ring)
}

// An Alarm serves many deadlines with one timer, under its owner's lock. It only
// ever moves earlier: to ring with nothing due costs less than to move the timer
// whenever a deadline is met.
type Alarm struct {
	clock *Clock
	ring  func()
	timer actor.Alarm // nil unless it is set
	at    time.Duration
}

// NewAlarm returns an Alarm that is not set. The ring function must call
// [Alarm.Stop] before it sets the Alarm again.
func (c *Clock) NewAlarm(ring func()) Alarm { return Alarm{clock: c, ring: ring} }

// RingBy makes sure that the Alarm rings no later than at.
func (a *Alarm) RingBy(at time.Duration) {
	if a.timer == nil || at < a.at {
		a.Stop()
		a.at, a.timer = at, a.clock.At(at, a.ring)
	}
}

// Stop unsets the Alarm.
func (a *Alarm) Stop() {
	if a.timer != nil {
		a.timer.Stop()
		a.timer = nil
	}
}
