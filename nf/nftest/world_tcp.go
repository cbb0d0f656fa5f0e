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

// A tcpWorld runs the nodes on goroutines and loopback TCP. It also acts as their
// clock, so that it knows of every alarm and can move a mock clock from one to the next.
type tcpWorld struct {
	core  *Core
	clock actor.Clock
	// turnTaken is signalled when an actor takes a turn, so that advance asks done again.
	turnTaken chan struct{}

	mu     sync.Mutex
	alarms map[*trackedAlarm]struct{} // those that are pending, or still ringing
}

type trackedAlarm struct {
	world *tcpWorld
	at    time.Time
	inner actor.Alarm
}

func newTCPWorld(c *Core) *tcpWorld {
	return &tcpWorld{core: c, clock: actor.AdaptClock(c.settings.clock), turnTaken: make(chan struct{}, 1), alarms: map[*trackedAlarm]struct{}{}}
}

func (w *tcpWorld) newNodeConfig(string) (config nf.Config) {
	config.Actors.Clock, config.Diameter.Listen = w, []string{"tcp://127.0.0.1:0"}
	config.Actors.Observe = func(turn actor.Turn) {
		// done itself may ask a device for its status, and that must not have it called again.
		if _, asked := turn.Message.(actor.Request); asked && turn.Actor.Kind() == "device" {
			return
		}
		select {
		case w.turnTaken <- struct{}{}:
		default:
		}
	}
	return config
}

func (w *tcpWorld) Now() time.Time { return w.clock.Now().UTC() }

func (w *tcpWorld) At(t time.Time, ring func()) actor.Alarm {
	a := &trackedAlarm{world: w, at: t}
	w.mu.Lock()
	w.alarms[a] = struct{}{}
	w.mu.Unlock()
	a.inner = w.clock.At(t, func() {
		ring()
		a.forget()
	})
	return a
}

func (a *trackedAlarm) Stop() bool {
	stopped := a.inner.Stop()
	if stopped {
		a.forget()
	}
	return stopped
}

func (a *trackedAlarm) forget() {
	a.world.mu.Lock()
	defer a.world.mu.Unlock()
	delete(a.world.alarms, a)
}

// nextAlarm returns the time of the first alarm, or limit if that is earlier.
func (w *tcpWorld) nextAlarm(limit time.Time) time.Time {
	w.mu.Lock()
	defer w.mu.Unlock()
	for a := range w.alarms {
		if a.at.Before(limit) {
			limit = a.at
		}
	}
	return limit
}

func (w *tcpWorld) advance(limit time.Duration, done func() bool) bool {
	end := w.Now().Add(limit)
	mock, mocked := w.core.settings.clock.(*clock.Mock)
	for {
		if mocked || done != nil {
			w.awaitIdle()
		}
		if done != nil && done() {
			return true
		}
		if !w.Now().Before(end) {
			return false
		}
		if mocked {
			// The clock stops at each alarm. A longer jump would time out the requests that an alarm sends.
			mock.Set(w.nextAlarm(end))
			continue
		}
		timer := w.core.settings.clock.Timer(end.Sub(w.Now()))
		select {
		case <-timer.C:
		case <-w.turnTaken:
			timer.Stop()
		}
	}
}

// awaitIdle returns once nothing more will happen until the clock moves. The nodes cannot be
// sampled at one instant, so it waits for two idle samples with no work done between them.
func (w *tcpWorld) awaitIdle() {
	var lastBatches int64
	var wasIdle bool
	for {
		batches, idle := w.sample()
		if idle && wasIdle && batches == lastBatches {
			return
		}
		lastBatches, wasIdle = batches, idle
		runtime.Gosched()
	}
}

// sample returns how many batches of messages the actors have handled, and whether the core seems idle.
func (w *tcpWorld) sample() (batches int64, idle bool) {
	now := w.Now()
	idle = w.nextAlarm(now.Add(1)).After(now)
	for _, system := range w.core.systems() {
		stats := system.Stats()
		batches += stats.Batches
		idle = idle && stats.Backlog+stats.Effects == 0
	}
	// If more requests await answers than are being served, a request or an answer is still in a socket.
	inTransit := 0
	for _, m := range w.core.machines {
		stats := m.node.Stats()
		inTransit += int(stats.Outgoing - stats.Incoming)
	}
	return batches, idle && inTransit <= 0
}

func (w *tcpWorld) leaks() error {
	w.awaitIdle()
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.alarms) != 0 {
		return fmt.Errorf("%d timers outlive the core", len(w.alarms))
	}
	return nil
}
