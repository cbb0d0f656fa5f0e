package main

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"
)

// The targets that are not ratios to a peer.
const (
	mustHeap, aimHeap = 4000, 2000 // bytes for each device
	mustLab, aimLab   = 250_000, 1_000_000
	labSpan           = 30 * 24 * time.Hour
)

// tableFindings are troupe's figures beside its peers' and its targets.
type tableFindings struct {
	Contests []*contest
	Heap     *census `json:",omitempty"`
	// Lab is how many times faster than real time each round was.
	Lab        []float64 `json:",omitempty"`
	LabDevices int       `json:",omitempty"`
}

func table(b *bench) (findings, error) {
	f := &tableFindings{}
	contests, err := b.contests()
	if err != nil {
		return f, err
	}
	if len(contests) > 0 {
		b.noteMethod()
		b.note("A server that writes each answer by itself also costs the generator more, which lowers its rate here. The ratio by server CPU leaves that out.")
	}
	for _, c := range contests {
		if b.alone {
			c.Sides = c.Sides[:1]
		}
		if err := b.hold(c); err != nil {
			return f, err
		}
		b.stopAll()
		f.Contests = append(f.Contests, c)
	}
	if b.wants("lab") {
		f.LabDevices = b.labDevices
		if f.Lab, err = b.lab(); err != nil {
			return f, err
		}
	}
	if b.wants("heap") {
		_, f.Heap, err = b.populate(b.fleet)
	}
	return f, err
}

func (b *bench) noteMethod() {
	b.note("Each rate is the median of %d rounds of %v after %v of warming up, taken in turn with the others of its work, and the spread is the least to the greatest. "+
		"Unless it says otherwise there are 4 TCP connections on loopback, with 256 requests in flight. The generator runs on the same cores.", b.rounds, b.span, b.warmUp())
}

// contests returns those that are wanted.
func (b *bench) contests() (wanted []*contest, err error) {
	sims, err := b.sims(b.subscribers)
	for _, c := range []*contest{b.airContest(sims), b.fixedContest(), b.relayContest(), b.odrContest(sims)} {
		if b.wants(c.Name) {
			wanted = append(wanted, c)
		}
	}
	return wanted, err
}

func (b *bench) troupe(settings string, start func() (*server, error)) *side {
	return &side{Name: "troupe", Settings: settings + gogcSetting(b.gogc), start: start}
}

func (b *bench) airContest(sims string) *contest {
	return &contest{
		Name: "air", Work: printer.Sprintf("AIR for %d subscribers", b.subscribers), Must: 2.5, Aim: 5, LowerP99: true,
		devices: b.subscribers, load: []string{"air"}, first: []string{"air"},
		Sides: []*side{
			b.troupe("hss -data, ", func() (*server, error) { return b.startNF(b.compared(stock("hss", "-subscribers", sims))) }),
			bestGoDiameter.side(b, "-subscribers", sims),
			bestErlang.side(b, sims),
		},
	}
}

func (b *bench) fixedContest() *contest {
	return &contest{
		Name: "fixed", Work: "A fixed answer", Must: 4, Aim: 10,
		devices: b.subscribers, load: []string{"air", "-verify", "0"},
		Sides: []*side{
			b.troupe("a plain handler, ", func() (*server, error) {
				handler := b.compared(own("fixed"))
				handler.durable = false
				return b.startNF(handler)
			}),
			bestGoDiameter.side(b),
			bestErlang.side(b),
			{Name: "echo", Settings: "copies bytes: the limit", start: func() (*server, error) { return b.startOwn("echo", launch{}) }},
		},
	}
}

func (b *bench) relayContest() *contest {
	return &contest{
		Name: "relay", Work: "Relaying to the echo server", Must: 5, Aim: 15,
		devices: b.subscribers, load: []string{"air", "-verify", "0", "-destination-realm", "home.example"},
		Sides: []*side{
			// Its peer is not a Go program, so it has its own runtime settings.
			{Name: "troupe", Settings: "relay", start: func() (*server, error) {
				echo, err := b.startOwn("echo", launch{})
				if err != nil {
					return nil, err
				}
				relay, err := b.startNF(nf{launch: launch{name: "relay"}, args: []string{"-peer", "echo.home.example=" + echo.url}})
				if err != nil {
					return nil, err
				}
				return relay, b.awaitLog(relay, "peer up", time.Minute)
			}},
			bestFreeDiameter.side(b),
		},
	}
}

func (b *bench) odrContest(sims string) *contest {
	return &contest{
		Name: "odr", Work: printer.Sprintf("ODR from %d devices", b.subscribers), Must: 2, Aim: 4,
		devices: b.subscribers, load: []string{"odr", "-opened"}, first: []string{"cmr"},
		Sides: []*side{
			b.troupe("an SCEF with -data and WithUplink, ", func() (*server, error) {
				hss, err := b.startNF(stock("hss", "-subscribers", sims))
				if err != nil {
					return nil, err
				}
				return b.startNF(b.compared(own("scef")), hss)
			}),
			bestGoDiameter.side(b),
		},
	}
}

// lab times the whole process, from its start to its exit.
func (b *bench) lab() (speeds []float64, err error) {
	args := []string{"-devices", strconv.Itoa(b.labDevices), "-for", labSpan.String()}
	lab, err := b.build("examples/lab", false)
	for n := 0; n < b.rounds && err == nil; n++ {
		start := time.Now()
		if _, err = output(exec.CommandContext(b.ctx, lab, args...)); err == nil {
			speeds = append(speeds, float64(labSpan)/float64(time.Since(start)))
			b.say("lab %d/%d: %.0f times real time", n+1, b.rounds, speeds[n])
		}
	}
	if err != nil || b.profile == "" {
		return speeds, err
	}
	if lab, err = b.build("examples/lab", true); err != nil {
		return speeds, err
	}
	// It is given more to play than it has time for, so that it outlives its profile.
	s, err := b.start(launch{name: filepath.Base(lab), line: []string{lab, args[0], args[1], "-for", (100 * labSpan).String()}})
	if err != nil {
		return speeds, err
	}
	defer s.stop()
	return speeds, errors.Join(b.awaitProbe(s), b.profileUnder("lab", s, func() error { return nil }))
}

func (b *bench) awaitProbe(s *server) error {
	return b.await("the probe of "+s.name, time.Minute, func() (bool, error) {
		_, err := s.ask("/heap")
		return err == nil, nil
	})
}

func (f *tableFindings) markdown(p *page) {
	p.heading("Work", "Beside", "Measured", "Spread", "By server CPU", "Must", "Aim", "Verdict")
	times := func(n float64) string { return figure3(n) + "×" }
	for _, c := range f.Contests {
		if len(c.Sides) < 2 || c.Sides[1].Name == "echo" {
			continue
		}
		ours, theirs := c.Sides[0], c.Sides[1]
		ratios := make([]float64, len(ours.Rounds))
		for i := range ratios {
			ratios[i] = ours.Rounds[i].Rate / theirs.Rounds[i].Rate
		}
		ratio := ours.over(rate).Median / theirs.over(rate).Median
		must, outcome := printer.Sprint(c.Must, "×"), verdict(ratio >= c.Must, ratio >= c.Aim)
		if c.LowerP99 {
			if must += ", and a lower p99"; ours.over(p99).Median >= theirs.over(p99).Median {
				outcome = verdict(false, false) + ": p99 is not lower"
			}
		}
		p.row(c.Work, theirs.Name, times(ratio), spreadOf(ratios).span(), times(theirs.over(serverCPU).Median/ours.over(serverCPU).Median), must, printer.Sprint(c.Aim, "×"), outcome)
	}
	if f.Heap != nil {
		for _, node := range f.Heap.Nodes[1:] {
			p.row(printer.Sprintf("Live heap for each of %d devices at the %s", f.Heap.Devices, node.Name), "",
				figure3(node.Heap)+" B", "", "", figure3(mustHeap)+" B", figure3(aimHeap)+" B", verdict(node.Heap <= mustHeap, node.Heap <= aimHeap))
		}
	}
	if f.Lab != nil {
		lab := spreadOf(f.Lab)
		p.row(printer.Sprintf("The lab, %d devices for 30 days", f.LabDevices), "real time",
			times(lab.Median), lab.span(), "", times(mustLab), times(aimLab), verdict(lab.Median >= mustLab, lab.Median >= aimLab))
	}
	p.line("")
	writeContests(p, f.Contests)
	if f.Heap != nil {
		writeCensuses(p, f.Heap)
	}
}

func verdict(must, aim bool) string {
	switch {
	case aim:
		return "aim met"
	case must:
		return "must met"
	}
	return "**missed**"
}
