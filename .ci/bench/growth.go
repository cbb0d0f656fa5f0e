package main

import (
	"errors"
	"fmt"
	"strconv"
	"time"
)

// growthFindings say how troupe's costs change with its size.
type growthFindings struct {
	Comparisons []*comparison
	Footprints  []*footprint `json:",omitempty"`
	Wake        *wakeUp      `json:",omitempty"`
}

func growth(b *bench) (findings, error) {
	f := &growthFindings{}
	b.gogc = "" // there is no peer to match, so troupe keeps Go's default
	b.noteMethod()
	if err := f.byLinksAndCores(b); err != nil || !b.wants("devices") {
		return f, err
	}
	for _, devices := range []int{b.fleet / 100, b.fleet / 10, b.fleet} {
		if err := f.byDevices(b, devices); err != nil {
			return f, err
		}
	}
	return f, f.Wake.err()
}

func (f *growthFindings) byLinksAndCores(b *bench) error {
	sims, err := b.sims(b.subscribers)
	if err != nil {
		return err
	}
	hss := func(name string, prefix []string, load ...string) *side {
		return &side{Name: name, Settings: "hss -data", load: load, start: func() (*server, error) {
			n := stock("hss", "-subscribers", sims)
			n.line = prefix
			return b.startNF(n)
		}}
	}
	for _, c := range []struct {
		name, work, note string
		longer           time.Duration
		sides            []*side
	}{
		{"connections", ", 1,000 in flight", "The rounds by connections are five times as long, since their CPU includes opening and closing those.", 4 * b.span, []*side{
			hss("4 connections", nil, "-in-flight", "1000"), hss("1,000 connections", nil, "-in-flight", "1000", "-connections", "1000"),
		}},
		{"cores", "", "A server is held to its cores by taskset. The generator may use any, so on a machine with two cores it competes with the two-core server only.", 0, []*side{
			hss("one core", []string{"taskset", "-c", "0"}), hss("two cores", []string{"taskset", "-c", "0,1"}),
		}},
	} {
		if !b.wants(c.name) {
			continue
		}
		air := b.airComparison(sims)
		air.Name, air.Work, air.Sides, air.longer = c.name, air.Work+c.work, c.sides, c.longer
		if err := f.compare(b, air); err != nil {
			return err
		}
		b.note("%s", c.note)
		b.stopAll()
	}
	return nil
}

func (f *growthFindings) compare(b *bench, c *comparison) error {
	c.Minimum, c.Goal, c.LowerP99 = 0, 0, false
	f.Comparisons = append(f.Comparisons, c)
	return b.compare(c)
}

func (f *growthFindings) byDevices(b *bench, devices int) error {
	defer b.stopAll()
	c, found, err := b.populate(devices)
	if err != nil {
		return err
	}
	f.Footprints = append(f.Footprints, found)
	if devices == b.fleet {
		if f.Wake, err = b.wakeAll(c); err != nil {
			return err
		}
	}
	// From here on the generator is the MME. Its first ODR for each device moves the connection to it.
	c.mme.stop()
	for _, work := range []struct {
		server      *server
		name        string
		load, first []string
	}{
		{c.hss, "AIR", []string{"air"}, nil},
		{c.scef, "ODR", []string{"odr", "-opened"}, []string{"odr", "-opened", "-in-flight", "2048"}},
	} {
		err := f.compare(b, &comparison{
			Name: work.load[0] + "-" + strconv.Itoa(devices), Work: printer.Sprintf("%s, %d devices", work.name, devices),
			devices: devices, load: work.load, first: work.first,
			Sides: []*side{{Name: "troupe", Settings: work.server.name + " -data", start: func() (*server, error) { return work.server, nil }}},
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// A wakeUp is the result of waking every device to send a reading.
type wakeUp struct {
	Devices float64
	Within  float64 // seconds, as are the other times
	// Readings counts the different devices whose reading the application has, and Packets all that it has.
	Readings, Packets float64
	// Retries counts the times that a device had to contact the MME again.
	Retries     float64
	PeakBacklog float64
	// LastReading and Drained count from when the first device woke. Drained is 0 if the backlog never emptied.
	LastReading, Drained float64
}

// readingTimeout is how long to wait for missing readings, after the last one that came.
const readingTimeout = time.Minute

func (b *bench) wakeAll(c *core) (*wakeUp, error) {
	w := &wakeUp{Devices: float64(c.devices), Within: b.wake.Seconds()}
	b.progress("waking %d devices within %v", c.devices, b.wake)
	start := time.Now()
	if _, err := c.mme.callProbe(fmt.Sprint("/wake?within=", b.wake.Nanoseconds())); err != nil {
		return nil, err
	}
	err := b.profileCore("wake", c, func() error {
		return b.await("the readings", time.Hour, func() (bool, error) {
			heard, err := c.scef.number("/heard")
			backlog, backlogErr := c.backlog()
			now := time.Since(start).Seconds()
			w.PeakBacklog = max(w.PeakBacklog, backlog)
			if heard > w.Readings {
				w.Readings, w.LastReading, w.Drained = heard, now, 0
			}
			if backlog == 0 && w.Drained == 0 {
				w.Drained = now
			}
			return heard == w.Devices && backlog == 0 || now > w.LastReading+readingTimeout.Seconds(), errors.Join(err, backlogErr)
		})
	})
	if err == nil {
		w.Packets, err = c.scef.number("/packets")
	}
	if err == nil {
		w.Retries, err = c.mme.number("/retries")
	}
	if err == nil && w.err() != nil {
		b.progress("%v", c.mme.withLog(w.err()))
	}
	return w, err
}

func (w *wakeUp) err() error {
	switch {
	case w.Readings < w.Devices:
		return fmt.Errorf("%.0f readings were lost in the wake-up", w.Devices-w.Readings)
	case w.Drained == 0:
		return errors.New("the backlog of the wake-up did not drain")
	}
	return nil
}

func (f *growthFindings) markdown(p *page) {
	writeComparisons(p, f.Comparisons)
	if f.Footprints != nil {
		writeFootprints(p, f.Footprints...)
	}
	if w := f.Wake; w != nil {
		drained := "never"
		if w.Drained > 0 {
			drained = threeFigures(w.Drained)
		}
		p.heading("Devices woken", "Within, s", "Readings at the application", "Lost", "Twice", "Contacts repeated", "Peak backlog", "Last reading, s", "Drained, s")
		p.row(whole(w.Devices), threeFigures(w.Within), whole(w.Readings), whole(w.Devices-w.Readings), whole(w.Packets-w.Readings),
			whole(w.Retries), whole(w.PeakBacklog), threeFigures(w.LastReading), drained)
		p.line("")
	}
}
