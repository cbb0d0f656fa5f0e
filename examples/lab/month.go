package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"github.com/troupe-nf/troupe/actor/due"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/nf/ue"
)

// A month is one simulated run, however long -for makes it.
type month struct {
	flags     flags
	fleet     fleet
	core      *nftest.Core
	rand      *rand.Rand
	start     time.Time
	scheduled due.Queue[*action] // by time into the run

	meters     []*meter
	activities []activity
	traffic    traffic

	played time.Duration // of virtual time
	took   time.Duration // of real time
	// results are written at the end of the month, before the final checks of -faults add traffic of their own.
	results report
}

type meter struct {
	*ue.Device
	// These are set at the end of the month.
	status            ue.Status
	readingsDelivered int
}

// The meters are switched on at random times within the first switchOnTime.
const switchOnTime = 10 * time.Minute

// play runs the month. Once that has begun, play returns it even with an error, so that its summary can be printed.
func play(ctx context.Context, f flags, fl fleet, stderr io.Writer, options ...nftest.Option) (_ *month, err error) {
	began := time.Now()
	m := &month{flags: f, fleet: fl, rand: rand.New(rand.NewPCG(f.seed, 0)), traffic: traffic{}}
	options = append(options, nftest.WithSeed(f.seed), nftest.WithRoaming(), nftest.WithWatcher(m.traffic.count))
	if f.faults {
		options = append(options, nftest.WithChecks())
	}
	outputs, closeOutputs, err := f.openOutputs()
	defer func() { err = errors.Join(err, closeOutputs()) }()
	if err != nil {
		return nil, err
	}
	options = append(options, outputs...)
	if m.core, err = nftest.Start(options...); err != nil {
		return nil, err
	}
	defer func() {
		err = errors.Join(err, m.core.Stop())
		m.took = time.Since(began)
	}()
	if err := m.prepare(); err != nil {
		return nil, err
	}

	if f.faults {
		m.core.StartFaults()
	}
	err = m.runSchedule(ctx, newProgress(stderr, f.span))
	for _, meter := range m.meters {
		meter.status, meter.readingsDelivered = meter.Status(), len(m.core.App.Received(meter.Device))
	}
	m.summarise(&m.results)
	if f.faults && err == nil {
		err = m.checkInvariants(&m.results)
	}
	return m, err
}

// prepare subscribes the SIMs, adds the meters, and schedules the activities.
func (m *month) prepare() error {
	if err := m.core.Subscribe(m.fleet.subscribers...); err != nil {
		return err
	}
	for _, card := range m.fleet.cards {
		device, err := m.core.AddDevice(meterConfig(card))
		if err != nil {
			return err
		}
		m.meters = append(m.meters, &meter{Device: device})
		m.at(m.within(min(switchOnTime, m.flags.span/2)), device.Attach)
	}
	// Any meters after these come from -cards, and are unknown to the HSS.
	subscribed := m.meters[:len(m.fleet.subscribers)]
	m.activities = []activity{new(commands), new(trips), new(monitors), new(triggers), new(firmwareUpdate)}
	for _, a := range m.activities {
		a.plan(m, subscribed)
	}
	return nil
}

// meterConfig describes a meter that sends a numbered reading whenever it wakes.
func meterConfig(card provision.SIM) ue.Config {
	config := ue.Config{SIM: card}
	config.Readings = func(n int) []byte { return fmt.Appendf(nil, "reading %d", n) }
	return config
}

// within returns a random time from zero to d.
func (m *month) within(d time.Duration) time.Duration {
	return time.Duration(m.rand.Int64N(int64(d) + 1))
}

// at schedules an action for a time after the start, unless that is past the end.
func (m *month) at(at time.Duration, do func()) {
	if at < m.flags.span {
		a := &action{do: do}
		m.scheduled.Book(a, &a.slot, int64(at))
	}
}

// runSchedule lets the month pass, and does each action when it is due.
func (m *month) runSchedule(ctx context.Context, progress *progress) error {
	defer progress.clear()
	for m.start = m.core.Now(); m.played < m.flags.span; m.played = m.core.Now().Sub(m.start) {
		if ctx.Err() != nil {
			return errors.New("interrupted")
		}
		progress.show(m.played)
		m.step()
	}
	return nil
}

// step does the next action if it is due. If not, it lets time pass towards it.
func (m *month) step() {
	until := min(m.flags.span, m.played+maxStep)
	if m.scheduled.Len() > 0 {
		next, at := m.scheduled.First()
		if time.Duration(at) <= m.played {
			m.scheduled.Cancel(&next.slot)
			next.do()
			return
		}
		until = min(until, time.Duration(at))
	}
	m.core.Advance(until - m.played)
}

// maxStep keeps the progress line moving, and lets an interrupt be noticed soon.
const maxStep = 10 * time.Minute

// An action is something that is scheduled to happen.
type action struct {
	do   func()
	slot due.Slot
}
