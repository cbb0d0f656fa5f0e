package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
)

// A month is one run: the core, what is to happen in it, and what did.
type month struct {
	flags flags
	fleet fleet
	core  *nftest.Core
	rand  *rand.Rand
	plan  []event

	meters   []*meter
	commands []*nftest.Delivery
	traffic  traffic

	played, took time.Duration
}

type meter struct {
	*ue.Device
	// As the run ended.
	status   ue.Status
	readings int
}

type event struct {
	at time.Duration
	do func()
}

const (
	switchOnTime = 10 * time.Minute
	// The application has a command for each meter about this often.
	commandInterval = 3 * 24 * time.Hour
)

// play runs the month. If it began at all, there is a month to show, even beside an error.
func play(ctx context.Context, f flags, fl fleet, stderr io.Writer) (_ *month, err error) {
	began := time.Now()
	m := &month{flags: f, fleet: fl, rand: rand.New(rand.NewPCG(f.seed, 0)), traffic: traffic{}}
	options := []nftest.Option{nftest.Seed(f.seed), nftest.Watch(m.traffic.count)}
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

	err = m.follow(ctx, newProgress(stderr, f.span))
	for _, meter := range m.meters {
		meter.status, meter.readings = meter.Status(), len(m.core.App.Received(meter.Device))
	}
	return m, err
}

func (m *month) prepare() error {
	if err := m.core.Subscribe(m.fleet.subscribers...); err != nil {
		return err
	}
	for _, card := range m.fleet.cards {
		config := ue.Config{SIM: card}
		config.Reading = reading
		device, err := m.core.AddDevice(config)
		if err != nil {
			return err
		}
		m.meters = append(m.meters, &meter{Device: device})
		m.at(m.within(min(switchOnTime, m.flags.span/2)), device.Attach)
	}
	for _, meter := range m.meters[:len(m.fleet.subscribers)] {
		m.planCommands(meter)
	}
	return nil
}

func reading(n int) []byte { return fmt.Appendf(nil, "reading %d", n) }

// planCommands has one command in each interval, at any time of it.
func (m *month) planCommands(meter *meter) {
	for n, from := 1, switchOnTime; from < m.flags.span; n, from = n+1, from+commandInterval {
		m.at(from+m.within(commandInterval), func() {
			m.commands = append(m.commands, m.core.App.Send(meter.Device, fmt.Appendf(nil, "command %d", n)))
		})
	}
}

func (m *month) within(d time.Duration) time.Duration {
	return time.Duration(m.rand.Int64N(int64(d) + 1))
}

func (m *month) at(at time.Duration, do func()) {
	if at < m.flags.span {
		m.plan = append(m.plan, event{at, do})
	}
}

// follow lets the time pass, and does what is planned as its time comes.
func (m *month) follow(ctx context.Context, progress *progress) error {
	defer progress.clear()
	slices.SortStableFunc(m.plan, func(a, b event) int { return cmp.Compare(a.at, b.at) })
	start := m.core.Now()
	for _, e := range append(m.plan, event{m.flags.span, func() {}}) {
		for m.played < e.at {
			if ctx.Err() != nil {
				return errors.New("interrupted")
			}
			m.core.Advance(min(e.at-m.played, 10*time.Minute))
			m.played = m.core.Now().Sub(start)
			progress.show(m.played)
		}
		e.do()
		m.played = m.core.Now().Sub(start)
	}
	return nil
}
