package main

import (
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// printer writes numbers with commas.
var printer = message.NewPrinter(language.BritishEnglish)

// A page builds Markdown.
type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) { p.WriteString(printer.Sprintf(format+"\n", args...)) }

func (p *page) row(cells ...string) { p.line("| %s |", strings.Join(cells, " | ")) }

func (p *page) heading(cells ...string) {
	p.row(cells...)
	p.line("%s|", strings.Repeat("|---", len(cells)))
}

// threeFigures writes a number to three significant figures.
func threeFigures(n float64) string {
	if n == 0 {
		return "0"
	}
	n, _ = strconv.ParseFloat(strconv.FormatFloat(n, 'e', 2, 64), 64)
	return printer.Sprintf("%."+strconv.Itoa(max(0, 2-int(math.Floor(math.Log10(math.Abs(n))))))+"f", n)
}

func whole(n float64) string { return printer.Sprintf("%.0f", n) }

// A spread sums up the rounds of one figure.
type spread struct{ Least, Median, Greatest float64 }

func spreadOf(values []float64) spread {
	sorted, n := slices.Sorted(slices.Values(values)), len(values)
	return spread{sorted[0], (sorted[(n-1)/2] + sorted[n/2]) / 2, sorted[n-1]}
}

func (s spread) span() string { return threeFigures(s.Least) + "–" + threeFigures(s.Greatest) }

func machine() string {
	kilobytes, _ := strconv.ParseFloat(match(`MemTotal:\s*(\d+)`, readFile("/proc/meminfo")), 64)
	return printer.Sprintf("%d cores of %s, %.0f GiB, Linux %s, %s", runtime.NumCPU(), match(`model name\s*: (.*)`, readFile("/proc/cpuinfo")),
		kilobytes/(1<<20), strings.TrimSpace(readFile("/proc/sys/kernel/osrelease")), runtime.Version())
}
