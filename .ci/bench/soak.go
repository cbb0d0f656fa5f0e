package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	// simulated is how many devices the MME has, besides the subscribers that the generator uses.
	simulated = 20
	samples   = 120
)

// soakFindings are the results of a long run of mixed traffic.
type soakFindings struct {
	Seconds float64
	Streams []*stream
	Series  []*series
	Faults  []string
}

// A stream is one kind of traffic.
type stream struct {
	Name        string
	Rate        float64
	Sent, Right int64
	P99         float64 `json:",omitempty"` // ms
}

// A soakCore is the stock executables, each with -data.
type soakCore struct {
	hss, scef, mme, iwf, smssc, eir *server
	app                             *application
	subscribers                     int
}

func soak(b *bench) (findings, error) {
	f := &soakFindings{Seconds: b.span.Seconds()}
	app, err := newApplication()
	if err != nil {
		return f, err
	}
	defer app.close()
	c, err := b.startSoakCore(app)
	if err != nil {
		return f, err
	}
	for _, s := range b.running {
		f.Series = append(f.Series, newSeries(s)...)
	}
	logged := map[*server]int{}
	for _, s := range b.running {
		logged[s] = len(s.logged())
	}
	if err := f.drive(b, c); err != nil {
		return f, err
	}
	for _, s := range b.running {
		f.checkServer(s, s.logged()[logged[s]:])
	}
	f.check(b)
	if len(f.Faults) > 0 {
		return f, fmt.Errorf("the soak found %d faults", len(f.Faults))
	}
	return f, nil
}

func (b *bench) startSoakCore(app *application) (*soakCore, error) {
	c := &soakCore{app: app, subscribers: b.subscribers / 10}
	sims, err := b.sims(c.subscribers + simulated)
	if err != nil {
		return nil, err
	}
	lines := slices.Collect(strings.Lines(readFile(sims)))
	devices, err := b.file("devices.csv", lines[0]+strings.Join(lines[1+c.subscribers:], ""))
	if err != nil {
		return nil, err
	}
	config, err := b.file("scef.yaml", fmt.Sprintf("default_application: {name: meters, notification_destination: %q}\n", app.url+uplinkPath))
	start := func(n nf, peers ...*server) (s *server) {
		if err == nil {
			s, err = b.startNF(n, peers...)
		}
		return s
	}
	c.eir, c.hss = start(stock("eir", "-equipment", sims)), start(stock("hss", "-subscribers", sims))
	c.smssc = start(stock("smssc"), c.hss)
	c.iwf = start(stock("mtciwf"), c.hss, c.smssc)
	c.scef = start(stock("scef", "-config", config), c.hss, c.iwf)
	if err == nil {
		err = app.configure(b.ctx, c.scef.http, c.subscribers+1)
	}
	c.mme = start(stock("mme", "-devices", devices), c.hss, c.scef, c.smssc)
	if err != nil {
		return nil, err
	}
	err = b.await("the devices to open their connections", time.Minute, func() (bool, error) {
		open, err := c.scef.metrics(`troupe_actors{kind="scef-connection"}`)
		return err == nil && open[0] == simulated, nil
	})
	if err == nil {
		_, err = b.load(c.scef, "cmr", "-once", "-host", "odr."+realm, "-devices", strconv.Itoa(c.subscribers))
	}
	return c, err
}

// drive runs all the traffic at once, and samples the servers meanwhile.
func (f *soakFindings) drive(b *bench, c *soakCore) error {
	var traffic sync.WaitGroup
	var mu sync.Mutex
	fault := func(err error) {
		mu.Lock()
		defer mu.Unlock()
		if err != nil && len(f.Faults) < 20 {
			f.Faults = append(f.Faults, err.Error())
		}
	}
	add := func(name string, rate float64) *stream {
		f.Streams = append(f.Streams, &stream{Name: name, Rate: rate})
		return f.Streams[len(f.Streams)-1]
	}
	var uplink *stream
	for _, g := range []struct {
		to   *server
		rate float64
		args []string
	}{
		{c.hss, 4000, []string{"air"}}, {c.hss, 500, []string{"ulr"}}, {c.eir, 500, []string{"ecr"}},
		{c.scef, 500, []string{"odr", "-opened"}}, {c.smssc, 200, []string{"dtr"}},
	} {
		s := add(strings.ToUpper(g.args[0]), g.rate)
		if g.to == c.scef {
			uplink = s
		}
		cmd, err := b.generator(g.to, append(g.args, "-host", g.args[0]+"."+realm, "-devices", strconv.Itoa(c.subscribers), "-rate", fmt.Sprint(g.rate), "-for", b.span.String())...)
		if err != nil {
			return err
		}
		traffic.Go(func() {
			r, err := generate(cmd)
			s.Sent, s.Right, s.P99 = r.Sent+r.Unsent, r.Right, r.Latency.P99
			fault(err)
			if r.missed() > 0 {
				fault(fmt.Errorf("%s had the results %v", s.Name, r.Results))
			}
		})
	}
	heard, downlink, triggers := add("those ODRs, notified over T8", uplink.Rate), add("T8 downlink, reported as delivered", 100), add("T8 triggers, reported as delivered and deleted", 20)
	traffic.Go(func() { downlink.repeat(b, c.app.sendDownlink, fault) })
	traffic.Go(func() { triggers.repeat(b, c.app.sendTrigger, fault) })

	err := f.sample(b)
	if err != nil {
		b.stopAll() // which ends the generators
	}
	traffic.Wait()
	if err != nil {
		return err
	}
	heard.Sent = uplink.Right
	fault(b.await("the last notifications", time.Minute, func() (bool, error) {
		heard.Right, downlink.Right, triggers.Right = c.app.uplinks.Load(), c.app.deliveries.Load(), c.app.reports.Load()
		return heard.Right >= heard.Sent && downlink.Right >= downlink.Sent && triggers.Right >= triggers.Sent, nil
	}))
	fault(c.app.err())
	return nil
}

// repeat calls send at the stream's rate, with a few calls under way at once.
func (s *stream) repeat(b *bench, send func(n int64) error, fault func(error)) {
	var calls sync.WaitGroup
	room, start := make(chan struct{}, 32), time.Now()
	for ; float64(s.Sent) < s.Rate*b.span.Seconds() && b.ctx.Err() == nil; s.Sent++ {
		n := s.Sent
		time.Sleep(time.Until(start.Add(time.Duration(float64(n) * 1e9 / s.Rate))))
		room <- struct{}{}
		calls.Go(func() {
			fault(send(n))
			<-room
		})
	}
	calls.Wait()
}

func (f *soakFindings) sample(b *bench) error {
	start, count := time.Now(), max(3, min(samples, int(b.span.Seconds())))
	for n := range count {
		due := start.Add(b.span * time.Duration(n+1) / time.Duration(count+1))
		if err := b.await("the next sample", b.span, func() (bool, error) { return time.Now().After(due), nil }); err != nil {
			return err
		}
		for all := range slices.Chunk(f.Series, len(gauges)) {
			if err := takeSample(all); err != nil {
				return err
			}
		}
		if n%10 == 9 {
			b.progress("%d of %d samples taken", n+1, count)
		}
	}
	return nil
}

func (f *soakFindings) checkServer(s *server, log string) {
	counts, err := s.metrics("troupe_actor_restarts_total", "troupe_actor_messages_refused_total", "troupe_store_failed_writes_total")
	if err == nil && slices.Max(counts) > 0 {
		err = fmt.Errorf("%s had %.0f restarts of actors, %.0f refused messages and %.0f failed writes", s.name, counts[0], counts[1], counts[2])
	}
	if line := match(`(level=ERROR.*)`, log); line != "" {
		err = errors.Join(err, fmt.Errorf("%s logged %s", s.name, line))
	}
	if err != nil {
		f.Faults = append(f.Faults, err.Error())
	}
}

func (f *soakFindings) check(b *bench) {
	for _, s := range f.Streams {
		if s.Right != s.Sent {
			f.Faults = append(f.Faults, fmt.Sprintf("%s: %d of %d", s.Name, s.Right, s.Sent))
		}
	}
	for _, s := range f.Series {
		if s.grew() {
			f.Faults = append(f.Faults, fmt.Sprintf("%s: %s grew", s.Node, s.Gauge))
		}
	}
	b.note("Each cell is the median of the middle third of the run, then that of the last. The first third is left for caches to fill: "+
		"answers are kept for retransmissions for 4 minutes. A figure has grown if it rose by more than a tenth and by more than %s.", tolerances())
}

func (f *soakFindings) markdown(p *page) {
	p.heading(printer.Sprintf("Traffic for %.0f s", f.Seconds), "A second", "Sent", "Right", "p99, ms")
	for _, s := range f.Streams {
		latency := ""
		if s.P99 > 0 {
			latency = threeFigures(s.P99)
		}
		p.row(s.Name, whole(s.Rate), whole(float64(s.Sent)), whole(float64(s.Right)), latency)
	}
	p.line("")
	writeSeries(p, f.Series)
	for _, fault := range f.Faults {
		p.line("- **Fault:** %s", fault)
	}
}
