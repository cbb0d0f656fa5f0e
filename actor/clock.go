package actor

import (
	"time"

	"github.com/benbjohnson/clock"
)

// A Clock tells the time and sets alarms.
type Clock interface {
	// Now returns the current time.
	Now() time.Time
	// At calls ring once the time is t or later, and never from within At.
	// ring must not block.
	At(t time.Time, ring func()) Alarm
}

// An Alarm is a call that a [Clock] has yet to make.
type Alarm interface {
	// Stop cancels the call, and reports whether it was in time to.
	Stop() bool
}

type realClock struct{}

func (realClock) Now() time.Time { return time.Now() }

func (realClock) At(t time.Time, ring func()) Alarm { return time.AfterFunc(time.Until(t), ring) }

// AdaptClock makes a Clock of one from github.com/benbjohnson/clock, so that a
// clock.Mock can drive a [System].
func AdaptClock(c clock.Clock) Clock { return adapted{c} }

type adapted struct{ clock.Clock }

func (a adapted) At(t time.Time, ring func()) Alarm {
	_, mocked := a.Clock.(*clock.Mock)
	for {
		now := a.Now()
		if !t.After(now) {
			// A mock would wait to be moved before it rang.
			return time.AfterFunc(0, ring)
		}
		alarm := a.AfterFunc(t.Sub(now), ring)
		// A mock that jumped since it was read would ring late by the jump.
		if !mocked || a.Now().Equal(now) || !alarm.Stop() {
			return alarm
		}
	}
}

// An instant is a time as the runtime keeps it: nanoseconds since 1970.
type instant int64

const never instant = 1<<63 - 1

func instantOf(t time.Time) instant {
	switch seconds := t.Unix(); {
	case seconds < 0:
		return 0
	case seconds >= int64(never)/1e9:
		return never - 1
	}
	return instant(t.UnixNano())
}

func (i instant) time() time.Time { return time.Unix(0, int64(i)).UTC() }

func (i instant) add(d time.Duration) instant {
	if d > 0 && i >= never-instant(d) {
		return never - 1
	}
	return max(0, i+instant(d))
}
