package main

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// The picture, and the edges of the plot within it.
const (
	width, height            = 760, 440
	left, right, top, bottom = 64, 730, 72, 384
)

// colours are from Okabe and Ito's palette, which colour-blind readers can tell apart.
var colours = []string{"#0072b2", "#d55e00", "#009e73"}

// A chart has a linear axis of rates from 0, and a logarithmic axis of milliseconds.
type chart struct {
	strings.Builder
	step, most      float64
	lowest, highest float64 // powers of ten
}

func (c *chart) add(format string, args ...any) { fmt.Fprintf(&c.Builder, format+"\n", args...) }

func (c *chart) x(rate float64) float64 { return left + (right-left)*rate/c.most }

func (c *chart) y(ms float64) float64 {
	return bottom - (bottom-top)*(math.Log10(ms)-c.lowest)/(c.highest-c.lowest)
}

func (c *chart) text(x, y float64, attributes, text string) {
	c.add(`<text x="%.1f" y="%.1f" %s>%s</text>`, x, y, attributes, html.EscapeString(text))
}

// plot returns an SVG image that needs nothing else, and has its own background.
func (f *sweepFindings) plot() string {
	c, title := newChart(f.Curves), "Latency against load: "+f.Work
	c.add(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13" fill="#222">`, width, height)
	c.add(`<title>%s</title><rect width="100%%" height="100%%" fill="#fff"/>`, html.EscapeString(title))
	c.text(left, 28, `font-size="16" font-weight="bold"`, title)
	c.axes()
	for i, curve := range f.Curves {
		c.line(curve, p99, colours[i], solid)
		c.line(curve, p50, colours[i], dashed)
		c.key(left+130*float64(i), colours[i], solid, curve.Name)
	}
	c.key(right-150, "#222", solid, "p99")
	c.key(right-65, "#222", dashed, "p50")
	c.add(`</svg>`)
	return c.String()
}

func newChart(curves []*curve) *chart {
	c := &chart{lowest: math.Inf(1), highest: math.Inf(-1)}
	for _, curve := range curves {
		for _, p := range curve.Points {
			c.most = max(c.most, p.Offered)
			c.lowest = min(c.lowest, math.Floor(math.Log10(p.spread(p50).Median)))
			c.highest = max(c.highest, math.Floor(math.Log10(p.spread(p99).Median))+1)
		}
	}
	decade := math.Pow(10, math.Floor(math.Log10(c.most))-1)
	for _, multiple := range []float64{20, 10, 5, 2} {
		if c.most/(multiple*decade) <= 8 {
			c.step = multiple * decade
		}
	}
	c.most = math.Ceil(c.most/c.step) * c.step
	return c
}

func (c *chart) axes() {
	for rate := 0.0; rate <= c.most; rate += c.step {
		c.add(`<path d="M%.1f %dV%d" stroke="#ddd"/>`, c.x(rate), top, bottom)
		c.text(c.x(rate), bottom+20, `text-anchor="middle"`, whole(rate))
	}
	for power := c.lowest; power <= c.highest; power++ {
		ms := math.Pow(10, power)
		c.add(`<path d="M%d %.1fH%d" stroke="#ccc"/>`, left, c.y(ms), right)
		c.text(left-8, c.y(ms)+4, `text-anchor="end"`, printer.Sprint(ms))
		if power < c.highest {
			c.add(`<path d="M%d %.1fH%dM%[1]d %.1[4]fH%[3]d" stroke="#f0f0f0"/>`, left, c.y(2*ms), right, c.y(5*ms))
		}
	}
	c.text((left+right)/2, bottom+44, `text-anchor="middle"`, "offered requests a second")
	c.text(-(top+bottom)/2, 18, `text-anchor="middle" transform="rotate(-90)"`, "latency in milliseconds")
}

const solid, dashed = `stroke-width="2.5"`, `stroke-width="1.5" stroke-dasharray="5 4"`

func (c *chart) line(curve *curve, figure func(round) float64, colour, style string) {
	var points []string
	for _, p := range curve.Points {
		x, y := c.x(p.Offered), c.y(p.spread(figure).Median)
		points = append(points, fmt.Sprintf("%.1f,%.1f", x, y))
		c.add(`<circle cx="%.1f" cy="%.1f" r="2.5" fill="%s"/>`, x, y, colour)
	}
	c.add(`<polyline points="%s" fill="none" stroke="%s" stroke-linejoin="round" %s/>`, strings.Join(points, " "), colour, style)
}

func (c *chart) key(x float64, colour, style, name string) {
	c.add(`<path d="M%.1f 52h24" stroke="%s" %s/>`, x, colour, style)
	c.text(x+30, 56, "", name)
}
