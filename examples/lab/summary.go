package main

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
)

// traffic counts messages by their sort.
type traffic map[sort]int

type sort struct {
	via, name string
	result    uint32
}

func (t traffic) count(m nftest.Message) { t[sort{m.Interface(), m.Name, m.Result.Code}]++ }

// A page is the summary as it is written.
type page struct{ strings.Builder }

func (p *page) printf(format string, args ...any) { fmt.Fprintf(&p.Builder, format, args...) }

func (p *page) line(heading, format string, args ...any) {
	p.printf("%-10s %s\n", heading, fmt.Sprintf(format, args...))
}

func (m *month) summary() string {
	var p page
	p.printf("Played %s in %s, %s times real time. Seed %d.\n",
		span(m.played), span(m.took), count(int(m.played.Seconds()/m.took.Seconds())), m.flags.seed)
	for _, note := range m.fleet.notes {
		p.printf("%s\n", note)
	}
	return p.String() + "\n" + m.told.String()
}

func (m *month) tell(p *page) {
	m.summariseDevices(p)
	for _, c := range m.chapters {
		c.summarise(p)
	}
	p.printf("\n")
	m.traffic.summarise(p)
}

func (m *month) summariseDevices(p *page) {
	var attached, attaches, sent, delivered int
	troubles := map[string][]string{}
	for _, meter := range m.meters {
		s := meter.status
		attached, attaches, sent, delivered = attached+min(s.Attaches, 1), attaches+s.Attaches, sent+s.Sent, delivered+meter.readings
		if s.Trouble != "" {
			what := "without a connection"
			if s.Attaches == 0 {
				what = "failed to attach"
			}
			what += ": " + s.Trouble
			troubles[what] = append(troubles[what], string(meter.Config().IMSI))
		}
	}
	p.line("Devices", "%s of %s attached, in %s attaches", count(attached), count(len(m.meters)), count(attaches))
	for _, what := range slices.Sorted(maps.Keys(troubles)) {
		imsis := troubles[what]
		examples := strings.Join(imsis[:min(len(imsis), 3)], ", ")
		if len(imsis) > 3 {
			examples += ", ..."
		}
		p.line("", "%s %s (%s)", count(len(imsis)), what, examples)
	}
	p.line("Readings", "%s sent, %s delivered", count(sent), count(delivered))
}

// summarise gives a line to each sort of request, with its answers by result.
func (t traffic) summarise(p *page) {
	sorts := slices.SortedFunc(maps.Keys(t), func(a, b sort) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	heading := "Diameter"
	for _, request := range sorts {
		if request.result != 0 {
			continue
		}
		var answers []string
		for _, a := range sorts {
			if a.result != 0 && a.via == request.via && a.name[:2] == request.name[:2] {
				answers = append(answers, fmt.Sprintf("%s %s %d", count(t[a]), a.name, a.result))
			}
		}
		p.line(heading, "%-4s %9s %s   %s", request.via, count(t[request]), request.name, strings.Join(answers, ", "))
		heading = ""
	}
}

// A tally counts things by what became of them.
type tally map[string]int

// String lists the counts, each after a comma, to follow a total.
func (t tally) String() (text string) {
	for _, what := range slices.Sorted(maps.Keys(t)) {
		text += fmt.Sprintf(", %s %s", count(t[what]), what)
	}
	return text
}

func (p *page) waits(waits []time.Duration) {
	if slices.Sort(waits); len(waits) > 0 {
		p.line("", "they waited %s at the median, and %s at the longest", span(waits[len(waits)/2]), span(waits[len(waits)-1]))
	}
}

// count writes a number with commas.
func count(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", count(n/1000), n%1000)
}

// span writes a duration in the unit that suits it.
func span(d time.Duration) string {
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
