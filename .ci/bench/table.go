package main

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"
)

// The targets that are not ratios to a peer. Each has a minimum, and a goal beyond it.
const (
	requiredHeap, goalHeap = 4000, 2000 // bytes for each device
	requiredLab, goalLab   = 250_000, 1_000_000
	labSpan                = 30 * 24 * time.Hour
)

// tableFindings are troupe's figures beside its peers' and its targets.
type tableFindings struct {
	Comparisons []*comparison
	Heap        *footprint `json:",omitempty"`
	// Lab is how many times faster than real time each round was.
	Lab        []float64 `json:",omitempty"`
	LabDevices int       `json:",omitempty"`
}

func table(b *bench) (findings, error) {
	f := &tableFindings{}
	comparisons, err := b.comparisons()
	if err != nil {
		return f, err
	}
	if len(comparisons) > 0 {
		b.noteMethod()
		b.note("A server that writes each answer by itself also costs the generator more, which lowers its rate here. The ratio by server CPU leaves that out.")
	}
	for _, c := range comparisons {
		if b.alone {
			c.Sides = c.Sides[:1]
		}
		if err := b.compare(c); err != nil {
			return f, err
		}
		b.stopAll()
		f.Comparisons = append(f.Comparisons, c)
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

// comparisons returns the comparisons that -rows asks for.
func (b *bench) comparisons() (wanted []*comparison, err error) {
	sims, err := b.sims(b.subscribers)
	for _, c := range []*comparison{b.airComparison(sims), b.fixedComparison(), b.relayComparison(), b.odrComparison(sims)} {
		if b.wants(c.Name) {
			wanted = append(wanted, c)
		}
	}
	return wanted, err
}

func (b *bench) troupe(settings string, start func() (*server, error)) *side {
	return &side{Name: "troupe", Settings: settings + gogcSetting(b.gogc), start: start}
}

func (b *bench) airComparison(sims string) *comparison {
	return &comparison{
		Name: "air", Work: printer.Sprintf("AIR for %d subscribers", b.subscribers), Minimum: 2.5, Goal: 5, LowerP99: true,
		devices: b.subscribers, load: []string{"air"}, first: []string{"air"},
		Sides: []*side{
			b.troupe("hss -data, ", func() (*server, error) { return b.startNF(b.withGOGC(stock("hss", "-subscribers", sims))) }),
			bestGoDiameter.side(b, "-subscribers", sims),
			bestErlang.side(b, sims),
		},
	}
}

func (b *bench) fixedComparison() *comparison {
	return &comparison{
		Name: "fixed", Work: "A fixed answer", Minimum: 4, Goal: 10,
		devices: b.subscribers, load: []string{"air", "-verify", "0"},
		Sides: []*side{
			b.troupe("a plain handler, ", func() (*server, error) {
				handler := b.withGOGC(own("fixed"))
				handler.durable = false
				return b.startNF(handler)
			}),
			bestGoDiameter.side(b),
			bestErlang.side(b),
			{Name: "echo", Settings: "copies bytes: the limit", start: func() (*server, error) { return b.startOwn("echo", launch{}) }},
		},
	}
}

func (b *bench) relayComparison() *comparison {
	return &comparison{
		Name: "relay", Work: "Relaying to the echo server", Minimum: 5, Goal: 15,
		devices: b.subscribers, load: []string{"air", "-verify", "0", "-destination-realm", "home.example"},
		Sides: []*side{
			// freeDiameter is not a Go program, so the relay keeps Go's default settings.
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

func (b *bench) odrComparison(sims string) *comparison {
	return &comparison{
		Name: "odr", Work: printer.Sprintf("ODR from %d devices", b.subscribers), Minimum: 2, Goal: 4,
		devices: b.subscribers, load: []string{"odr", "-opened"}, first: []string{"cmr"},
		Sides: []*side{
			b.troupe("an SCEF with -data and WithUplink, ", func() (*server, error) {
				hss, err := b.startNF(stock("hss", "-subscribers", sims))
				if err != nil {
					return nil, err
				}
				return b.startNF(b.withGOGC(own("scef")), hss)
			}),
			bestGoDiameter.side(b),
		},
	}
}

// lab returns how many times faster than real time the lab runs in each round, from its start to its exit.
func (b *bench) lab() (speeds []float64, err error) {
	args := []string{"-devices", strconv.Itoa(b.labDevices), "-for", labSpan.String()}
	lab, err := b.build("examples/lab", false)
	for n := 0; n < b.rounds && err == nil; n++ {
		start := time.Now()
		if _, err = output(exec.CommandContext(b.ctx, lab, args...)); err == nil {
			speeds = append(speeds, float64(labSpan)/float64(time.Since(start)))
			b.progress("lab %d/%d: %.0f times real time", n+1, b.rounds, speeds[n])
		}
	}
	if err != nil || b.profile == "" {
		return speeds, err
	}
	if lab, err = b.build("examples/lab", true); err != nil {
		return speeds, err
	}
	// The lab gets a far longer span, so that it is still running when the profile ends.
	s, err := b.start(launch{name: filepath.Base(lab), line: []string{lab, args[0], args[1], "-for", (100 * labSpan).String()}})
	if err != nil {
		return speeds, err
	}
	defer s.stop()
	return speeds, errors.Join(b.awaitProbe(s), b.profileUnder("lab", s, func() error { return nil }))
}

func (b *bench) awaitProbe(s *server) error {
	return b.await("the probe of "+s.name, time.Minute, func() (bool, error) {
		_, err := s.callProbe("/heap")
		return err == nil, nil
	})
}

func (f *tableFindings) markdown(p *page) {
	p.heading("Work", "Beside", "Measured", "Spread", "By server CPU", "Minimum", "Goal", "Verdict")
	times := func(n float64) string { return threeFigures(n) + "×" }
	for _, c := range f.Comparisons {
		if len(c.Sides) < 2 || c.Sides[1].Name == "echo" {
			continue
		}
		ours, theirs := c.Sides[0], c.Sides[1]
		ratios := make([]float64, len(ours.Rounds))
		for i := range ratios {
			ratios[i] = ours.Rounds[i].Rate / theirs.Rounds[i].Rate
		}
		ratio := ours.spread(rate).Median / theirs.spread(rate).Median
		minimum, outcome := printer.Sprint(c.Minimum, "×"), verdict(ratio >= c.Minimum, ratio >= c.Goal)
		if c.LowerP99 {
			minimum += ", and a lower p99"
			if ours.spread(p99).Median >= theirs.spread(p99).Median {
				outcome = verdict(false, false) + ": p99 is not lower"
			}
		}
		p.row(c.Work, theirs.Name, times(ratio), spreadOf(ratios).span(), times(theirs.spread(serverCPU).Median/ours.spread(serverCPU).Median), minimum, printer.Sprint(c.Goal, "×"), outcome)
	}
	if f.Heap != nil {
		for _, node := range f.Heap.Nodes[1:] {
			p.row(printer.Sprintf("Live heap for each of %d devices at the %s", f.Heap.Devices, node.Name), "",
				threeFigures(node.Heap)+" B", "", "", threeFigures(requiredHeap)+" B", threeFigures(goalHeap)+" B", verdict(node.Heap <= requiredHeap, node.Heap <= goalHeap))
		}
	}
	if f.Lab != nil {
		lab := spreadOf(f.Lab)
		p.row(printer.Sprintf("The lab, %d devices for 30 days", f.LabDevices), "real time",
			times(lab.Median), lab.span(), "", times(requiredLab), times(goalLab), verdict(lab.Median >= requiredLab, lab.Median >= goalLab))
	}
	p.line("")
	writeComparisons(p, f.Comparisons)
	if f.Heap != nil {
		writeFootprints(p, f.Heap)
	}
}

func verdict(minimum, goal bool) string {
	switch {
	case goal:
		return "goal met"
	case minimum:
		return "minimum met"
	}
	return "**missed**"
}
