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

// A month is one run: the core, what is to happen in it, and what did.
type month struct {
	flags     flags
	fleet     fleet
	core      *nftest.Core
	rand      *rand.Rand
	start     time.Time
	scheduled due.Queue[*action] // by time into the run

	meters   []*meter
	chapters []chapter
	traffic  traffic

	played, took time.Duration
	told         page // what happened, as the month ended
}

type meter struct {
	*ue.Device
	// As the run ended.
	status   ue.Status
	readings int
}

// A chapter is one thing that happens in the month.
type chapter interface {
	plan(m *month, meters []*meter)
	summarise(*page)
}

const switchOnTime = 10 * time.Minute

// play runs the month. If it began at all, there is a month to show, even beside an error.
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
	err = m.follow(ctx, newProgress(stderr, f.span))
	for _, meter := range m.meters {
		meter.status, meter.readings = meter.Status(), len(m.core.App.Received(meter.Device))
	}
	m.tell(&m.told)
	if f.faults && err == nil {
		err = m.judge(&m.told)
	}
	return m, err
}

func (m *month) prepare() error {
	if err := m.core.Subscribe(m.fleet.subscribers...); err != nil {
		return err
	}
	for _, card := range m.fleet.cards {
		device, err := m.core.AddDevice(meterWith(card))
		if err != nil {
			return err
		}
		m.meters = append(m.meters, &meter{Device: device})
		m.at(m.within(min(switchOnTime, m.flags.span/2)), device.Attach)
	}
	subscribed := m.meters[:len(m.fleet.subscribers)]
	m.chapters = []chapter{new(commands), new(travels), new(reports), new(triggers), new(campaign)}
	for _, c := range m.chapters {
		c.plan(m, subscribed)
	}
	return nil
}

func meterWith(card provision.SIM) ue.Config {
	config := ue.Config{SIM: card}
	config.Readings = func(n int) []byte { return fmt.Appendf(nil, "reading %d", n) }
	return config
}

func (m *month) within(d time.Duration) time.Duration {
	return time.Duration(m.rand.Int64N(int64(d) + 1))
}

// at plans something for a time into the month, unless that is past its end.
func (m *month) at(at time.Duration, do func()) {
	if at < m.flags.span {
		a := &action{do: do}
		m.scheduled.Book(a, &a.slot, int64(at))
	}
}

// follow lets the time pass, and does what is planned as its time comes.
func (m *month) follow(ctx context.Context, progress *progress) error {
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
