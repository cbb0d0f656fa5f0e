package main

import (
	"errors"
	"fmt"
	"strconv"
	"time"
)

// growthFindings say how troupe's costs change with its size.
type growthFindings struct {
	Contests []*contest
	Censuses []*census `json:",omitempty"`
	Wake     *wakeUp   `json:",omitempty"`
}

func growth(b *bench) (findings, error) {
	f := &growthFindings{}
	b.gogc = "" // there is no peer to be fair to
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
		{"cores", "", "A server is held to its cores by taskset. The generator may use any, so on a machine with two it takes its time from the two-core server alone.", 0, []*side{
			hss("one core", []string{"taskset", "-c", "0"}), hss("two cores", []string{"taskset", "-c", "0,1"}),
		}},
	} {
		if !b.wants(c.name) {
			continue
		}
		air := b.airContest(sims)
		air.Name, air.Work, air.Sides, air.longer = c.name, air.Work+c.work, c.sides, c.longer
		if err := f.hold(b, air); err != nil {
			return err
		}
		b.note("%s", c.note)
		b.stopAll()
	}
	return nil
}

func (f *growthFindings) hold(b *bench, c *contest) error {
	c.Must, c.Aim, c.LowerP99 = 0, 0, false
	f.Contests = append(f.Contests, c)
	return b.hold(c)
}

func (f *growthFindings) byDevices(b *bench, devices int) error {
	defer b.stopAll()
	c, found, err := b.populate(devices)
	if err != nil {
		return err
	}
	if f.Censuses = append(f.Censuses, found); devices == b.fleet {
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
		err := f.hold(b, &contest{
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

// A wakeUp is what came of every device waking to send a reading.
type wakeUp struct {
	Devices float64
	Within  float64 // seconds, as are the other times
	// Heard counts the different devices whose reading the application has, and Packets all that it has.
	Heard, Packets float64
	// Retries counts the times that a device had to contact the MME again.
	Retries     float64
	PeakBacklog float64
	// LastHeard and Drained are since the first device woke. Drained is 0 if the backlog never did.
	LastHeard, Drained float64
}

// silence is how long the readings that are missing are waited for, after the last that came.
const silence = time.Minute

func (b *bench) wakeAll(c *core) (*wakeUp, error) {
	w := &wakeUp{Devices: float64(c.devices), Within: b.wake.Seconds()}
	b.say("waking %d devices within %v", c.devices, b.wake)
	start := time.Now()
	if _, err := c.mme.ask(fmt.Sprint("/wake?within=", b.wake.Nanoseconds())); err != nil {
		return nil, err
	}
	err := b.profileCore("wake", c, func() error {
		return b.await("the readings", time.Hour, func() (bool, error) {
			heard, err := c.scef.number("/heard")
			backlog, backlogErr := c.backlog()
			now := time.Since(start).Seconds()
			if w.PeakBacklog = max(w.PeakBacklog, backlog); heard > w.Heard {
				w.Heard, w.LastHeard, w.Drained = heard, now, 0
			}
			if backlog == 0 && w.Drained == 0 {
				w.Drained = now
			}
			return heard == w.Devices && backlog == 0 || now > w.LastHeard+silence.Seconds(), errors.Join(err, backlogErr)
		})
	})
	if err == nil {
		w.Packets, err = c.scef.number("/packets")
	}
	if err == nil {
		w.Retries, err = c.mme.number("/retries")
	}
	if err == nil && w.err() != nil {
		b.say("%v", c.mme.blame(w.err()))
	}
	return w, err
}

func (w *wakeUp) err() error {
	switch {
	case w.Heard < w.Devices:
		return fmt.Errorf("%.0f readings were lost in the wake-up", w.Devices-w.Heard)
	case w.Drained == 0:
		return errors.New("the backlog of the wake-up did not drain")
	}
	return nil
}

func (f *growthFindings) markdown(p *page) {
	writeContests(p, f.Contests)
	if f.Censuses != nil {
		writeCensuses(p, f.Censuses...)
	}
	if w := f.Wake; w != nil {
		drained := "never"
		if w.Drained > 0 {
			drained = figure3(w.Drained)
		}
		p.heading("Devices woken", "Within, s", "Readings at the application", "Lost", "Twice", "Contacts repeated", "Peak backlog", "Last reading, s", "Drained, s")
		p.row(whole(w.Devices), figure3(w.Within), whole(w.Heard), whole(w.Devices-w.Heard), whole(w.Packets-w.Heard),
			whole(w.Retries), whole(w.PeakBacklog), figure3(w.LastHeard), drained)
		p.line("")
	}
}
