package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"time"
)

// A comparison is the same work given to several servers in turn.
type comparison struct {
	Name, Work string
	// The first side is troupe. Minimum and Goal are multiples of the second side's rate.
	Sides         []*side
	Minimum, Goal float64 `json:",omitempty"`
	// LowerP99 says that troupe's p99 must also be lower than the second side's.
	LowerP99 bool `json:",omitempty"`

	devices int
	load    []string // the generator's arguments
	// first is the generator's arguments for an initial pass over every device, if the work needs one.
	first []string
	// longer is added to the length of each measured round.
	longer time.Duration
}

// A side is one server in a comparison.
type side struct {
	Name, Settings string
	Rounds         []round

	start  func() (*server, error)
	load   []string // more arguments for the generator
	server *server
}

// spread summarises one figure over all the rounds.
func (s *side) spread(figure func(round) float64) spread {
	values := make([]float64, len(s.Rounds))
	for i, r := range s.Rounds {
		values[i] = figure(r)
	}
	return spreadOf(values)
}

func rate(r round) float64         { return r.Rate }
func serverCPU(r round) float64    { return r.ServerCPU }
func generatorCPU(r round) float64 { return r.GeneratorCPU }
func p50(r round) float64          { return r.Latency.P50 }
func p99(r round) float64          { return r.Latency.P99 }
func p999(r round) float64         { return r.Latency.P999 }

// compare starts the sides and measures them.
func (b *bench) compare(c *comparison) error {
	err := b.startSides(c)
	if err == nil {
		err = b.runRounds(c)
	}
	if err == nil && b.profile != "" {
		err = b.profileUnder(c.Name, c.Sides[0].server, func() error {
			_, err := b.round(c, c.Sides[0], "-for", b.profileTime().String())
			return err
		})
	}
	return err
}

// startSides starts the sides that can run here, and warms them up.
func (b *bench) startSides(c *comparison) error {
	for _, s := range c.Sides {
		var err error
		if s.server, err = s.start(); errors.Is(err, errMissing) {
			b.note("%s is left out: %v.", s.Name, err)
			continue
		}
		if err == nil && c.first != nil {
			err = b.firstPass(c, s)
		}
		if err == nil {
			_, err = b.round(c, s, "-for", b.warmUp().String())
		}
		if err != nil {
			return err
		}
	}
	c.Sides = slices.DeleteFunc(c.Sides, func(s *side) bool { return s.server == nil })
	return nil
}

// warmUp is 5 s by default. In a virtual machine the first use of a memory page
// can be slow, so a server is slow until it has begun to reuse its heap.
func (b *bench) warmUp() time.Duration { return b.span * 5 / 2 }

func (b *bench) firstPass(c *comparison, s *side) error {
	r, err := b.load(s.server, slices.Concat(c.first, []string{"-devices", strconv.Itoa(c.devices), "-once"})...)
	if err == nil && r.missed() > 0 {
		err = s.server.withLog(fmt.Errorf("the first pass had the results %v", r.Results))
	}
	b.progress("%s, %s: first pass at %.0f a second", c.Name, s.Name, r.Rate)
	return err
}

// runRounds gives each side a round in turn, so that a drift in the machine's speed affects all alike.
func (b *bench) runRounds(c *comparison) error {
	for n := range b.rounds {
		for _, s := range c.Sides {
			r, err := b.round(c, s, "-for", (b.span + c.longer).String())
			if err != nil {
				return err
			}
			s.Rounds = append(s.Rounds, r)
			b.progress("%s %d/%d, %s: %.0f a second, %.2f µs each, p99 %.2f ms", c.Name, n+1, b.rounds, s.Name, r.Rate, r.ServerCPU, r.Latency.P99)
			if r.missed() > 0 {
				b.note("%s, %s, round %d: %d requests had no right answer, and are not counted: %v.", c.Name, s.Name, n+1, r.missed(), r.Results)
			}
		}
	}
	return nil
}

// round runs one round. For ODRs it also checks that the application received every accepted packet.
func (b *bench) round(c *comparison, s *side, args ...string) (round, error) {
	packets := func() (float64, error) { return 0, nil }
	uplink := c.load[0] == "odr"
	if uplink {
		packets = func() (float64, error) { return s.server.number("/packets") }
	}
	before, errBefore := packets()
	r, err := b.load(s.server, slices.Concat(c.load, []string{"-devices", strconv.Itoa(c.devices)}, s.load, args)...)
	after, errAfter := packets()
	if err = errors.Join(errBefore, err, errAfter); err == nil && uplink && after-before < float64(r.Right) {
		err = fmt.Errorf("%s accepted %d packets, and its application has %.0f", s.Name, r.Right, after-before)
	}
	return r, err
}

// profileTime is how long a profile runs. Go takes that in whole seconds.
func (b *bench) profileTime() time.Duration {
	return time.Duration(math.Ceil(3*b.span.Seconds())) * time.Second
}

// profileUnder runs work, and writes the server's profiles for the first profileTime of it.
func (b *bench) profileUnder(name string, s *server, work func() error) error {
	var fetches sync.WaitGroup
	errs := make([]error, 3)
	for i, kind := range []struct{ route, file string }{{"profile", "cpu"}, {"allocs", "allocs"}} {
		fetches.Go(func() {
			errs[i] = b.saveProfile(s, fmt.Sprintf("%s?seconds=%.0f", kind.route, b.profileTime().Seconds()), name+"."+kind.file)
		})
	}
	errs[2] = work()
	fetches.Wait()
	return errors.Join(errs...)
}

func (b *bench) saveProfile(s *server, route, name string) error {
	profile, err := s.callProbe("/debug/pprof/" + route)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(b.profile, name), profile, 0o644)
}

// writeComparisons writes a table with a row for each side.
func writeComparisons(p *page, comparisons []*comparison) {
	if len(comparisons) == 0 {
		return
	}
	p.heading("Work", "Server", "Answers a second", "Spread", "Server CPU, µs each", "Generator CPU, µs each", "p50, ms", "p99, ms", "p99.9, ms", "Settings")
	for _, c := range comparisons {
		work := c.Work
		for _, s := range c.Sides {
			if len(s.Rounds) == 0 {
				continue
			}
			median := func(figure func(round) float64) string { return threeFigures(s.spread(figure).Median) }
			p.row(work, s.Name, median(rate), s.spread(rate).span(), median(serverCPU), median(generatorCPU), median(p50), median(p99), median(p999), s.Settings)
			work = ""
		}
	}
	p.line("")
}
