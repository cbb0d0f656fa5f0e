package main

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A report is the text of the summary.
type report struct{ strings.Builder }

func (r *report) printf(format string, args ...any) { fmt.Fprintf(&r.Builder, format, args...) }

// line writes one line, after a column for the heading.
func (r *report) line(heading, format string, args ...any) {
	r.printf("%-10s %s\n", heading, fmt.Sprintf(format, args...))
}

// A tally counts things by their outcome.
type tally map[string]int

// String lists the counts with a comma before each, so that they can follow a total.
func (t tally) String() (text string) {
	for _, what := range slices.Sorted(maps.Keys(t)) {
		text += fmt.Sprintf(", %s %s", count(t[what]), what)
	}
	return text
}

// waits writes how long the delivered commands or triggers had to wait.
func (r *report) waits(waits []time.Duration) {
	slices.Sort(waits)
	if len(waits) > 0 {
		r.line("", "those delivered waited %s at the median, and %s at the longest", duration(waits[len(waits)/2]), duration(waits[len(waits)-1]))
	}
}

// count formats a number with commas between the thousands.
func count(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", count(n/1000), n%1000)
}

// duration formats a duration in the unit that suits it.
func duration(d time.Duration) string {
	for _, unit := range []struct {
		name string
		size time.Duration
	}{{"days", 24 * time.Hour}, {"h", time.Hour}, {"min", time.Minute}, {"s", time.Second}} {
		if d >= 2*unit.size || (unit.size == time.Second && d >= time.Second) {
			return strings.TrimSuffix(fmt.Sprintf("%.1f", d.Seconds()/unit.size.Seconds()), ".0") + " " + unit.name
		}
	}
	return fmt.Sprintf("%d ms", d.Milliseconds())
}
