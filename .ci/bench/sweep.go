package main

import (
	"os"
	"strconv"
)

// shares are the offered loads, as fractions of a server's greatest rate.
var shares = []float64{0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 1}

// sweepFindings are each server's latency at several fixed rates.
type sweepFindings struct {
	Work   string
	Curves []*curve
}

type curve struct {
	Name   string
	Points []*point
}

// A point is the rounds at one offered rate.
type point struct {
	Offered float64
	side
}

func sweep(b *bench) (findings, error) {
	f := &sweepFindings{}
	sims, err := b.sims(b.subscribers)
	if err != nil {
		return f, err
	}
	c := b.airComparison(sims)
	if f.Work = c.Work; b.alone {
		c.Sides = c.Sides[:1]
	}
	if err := b.compare(c); err != nil {
		return f, err
	}
	for _, s := range c.Sides {
		f.Curves = append(f.Curves, newCurve(s))
	}
	for range b.rounds {
		for i := range shares {
			for _, curve := range f.Curves {
				if err := b.offer(c, curve.Points[i]); err != nil {
					return f, err
				}
			}
		}
	}
	b.note("Each figure is the median of %d rounds of %v over 4 connections, with at most 1,024 requests in flight. "+
		"Latency is from when a request was due to leave. The generator runs on the same cores.", b.rounds, b.span)
	return f, os.WriteFile(b.svg, []byte(f.plot()), 0o644)
}

func newCurve(s *side) *curve {
	c := &curve{Name: s.Name}
	for _, share := range shares {
		offered, _ := strconv.ParseFloat(strconv.FormatFloat(share*s.spread(rate).Median, 'e', 2, 64), 64)
		c.Points = append(c.Points, &point{offered, side{Name: s.Name, Settings: s.Settings, server: s.server}})
	}
	return c
}

func (b *bench) offer(c *comparison, p *point) error {
	r, err := b.round(c, &p.side, "-for", b.span.String(), "-in-flight", "1024", "-rate", strconv.FormatFloat(p.Offered, 'f', -1, 64))
	if err == nil {
		p.Rounds = append(p.Rounds, r)
		b.progress("%s at %.0f a second: p50 %.2f ms, p99 %.2f ms", p.Name, p.Offered, r.Latency.P50, r.Latency.P99)
	}
	return err
}

func (f *sweepFindings) markdown(p *page) {
	p.heading("Server", "Offered a second", "Answered a second", "Not answered rightly", "Server CPU, µs each", "p50, ms", "p99, ms", "p99.9, ms")
	for _, c := range f.Curves {
		for _, at := range c.Points {
			if len(at.Rounds) == 0 {
				continue
			}
			var missed int64
			for _, r := range at.Rounds {
				missed += r.missed()
			}
			median := func(figure func(round) float64) string { return threeFigures(at.spread(figure).Median) }
			p.row(c.Name, threeFigures(at.Offered), median(rate), whole(float64(missed)), median(serverCPU), median(p50), median(p99), median(p999))
		}
	}
	p.line("")
}
