package nftest

import (
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/benbjohnson/clock"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
)

// live is the world of goroutines and loopback TCP. It is also the nodes'
// clock, so that it knows of every alarm.
type live struct {
	core  *Core
	clock actor.Clock
	// stirred has a value if an actor has had a turn since it was last emptied.
	stirred chan struct{}

	mu     sync.Mutex
	alarms map[*liveAlarm]struct{} // that have neither been stopped nor finished ringing
}

type liveAlarm struct {
	world *live
	at    time.Time
	set   actor.Alarm
}

func newLive(c *Core) *live {
	return &live{core: c, clock: actor.AdaptClock(c.settings.clock), stirred: make(chan struct{}, 1), alarms: map[*liveAlarm]struct{}{}}
}

func (w *live) place(string) (config nf.Config) {
	config.Actors.Clock, config.Diameter.Listen = w, []string{"tcp://127.0.0.1:0"}
	config.Actors.Observe = func(turn actor.Turn) {
		// A device that is only asked how it is has not changed.
		if _, asked := turn.Message.(actor.Request); asked && turn.Actor.Kind() == "device" {
			return
		}
		select {
		case w.stirred <- struct{}{}:
		default:
		}
	}
	return config
}

func (w *live) Now() time.Time { return w.clock.Now().UTC() }

func (w *live) At(t time.Time, ring func()) actor.Alarm {
	a := &liveAlarm{world: w, at: t}
	w.mu.Lock()
	w.alarms[a] = struct{}{}
	w.mu.Unlock()
	a.set = w.clock.At(t, func() {
		ring()
		a.forget()
	})
	return a
}

func (a *liveAlarm) Stop() bool {
	stopped := a.set.Stop()
	if stopped {
		a.forget()
	}
	return stopped
}

func (a *liveAlarm) forget() {
	a.world.mu.Lock()
	defer a.world.mu.Unlock()
	delete(a.world.alarms, a)
}

// next returns the time of the first alarm, if that is before limit, and else limit.
func (w *live) next(limit time.Time) time.Time {
	w.mu.Lock()
	defer w.mu.Unlock()
	for a := range w.alarms {
		if a.at.Before(limit) {
			limit = a.at
		}
	}
	return limit
}

func (w *live) advance(limit time.Duration, done func() bool) bool {
	end := w.Now().Add(limit)
	mock, mocked := w.core.settings.clock.(*clock.Mock)
	for {
		if mocked || done != nil {
			w.settle()
		}
		if done != nil && done() {
			return true
		}
		if !w.Now().Before(end) {
			return false
		}
		if mocked {
			// From alarm to alarm: a jump would expire the requests that an alarm begins.
			mock.Set(w.next(end))
			continue
		}
		timer := w.core.settings.clock.Timer(end.Sub(w.Now()))
		select {
		case <-timer.C:
		case <-w.stirred:
			timer.Stop()
		}
	}
}

// settle returns once nothing more will happen until the clock moves.
func (w *live) settle() {
	for last := int64(-1); ; runtime.Gosched() {
		batches, quiet := w.look()
		if quiet && batches == last {
			return
		}
		if last = batches; !quiet {
			last = -1
		}
	}
}

func (w *live) look() (batches int64, quiet bool) {
	now := w.Now()
	quiet = w.next(now.Add(1)).After(now)
	for _, system := range w.core.systems() {
		stats := system.Stats()
		batches += stats.Batches
		quiet = quiet && stats.Backlog+stats.Effects == 0
	}
	// A request that one node awaits and no other is serving is on a socket, or its answer is.
	onTheWay := 0
	for _, m := range w.core.machines {
		stats := m.node.Stats()
		onTheWay += int(stats.Outgoing - stats.Incoming)
	}
	return batches, quiet && onTheWay <= 0
}

func (w *live) leaks() error {
	w.settle()
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.alarms) != 0 {
		return fmt.Errorf("%d timers outlive the core", len(w.alarms))
	}
	return nil
}
