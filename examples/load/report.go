package main

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// A report is what a run has found. docs/load.md describes its JSON.
type report struct {
	Request     string  `json:"request"`
	Server      string  `json:"server"`
	Subscribers int     `json:"subscribers"`
	Connections int     `json:"connections"`
	InFlight    int     `json:"in_flight"`
	OfferedRate float64 `json:"offered_rate"`

	Seconds float64 `json:"seconds"`
	Rate    float64 `json:"rate"`
	Latency latency `json:"latency_ms"`

	Sent       int64 `json:"sent"`
	Right      int64 `json:"right"`
	Refused    int64 `json:"refused"`
	Wrong      int64 `json:"wrong"`
	Unanswered int64 `json:"unanswered"`
	Unsent     int64 `json:"unsent"`
	Unmatched  int64 `json:"unmatched"`
	Verified   int64 `json:"verified"`
	Served     int64 `json:"served"`

	Results map[string]int64 `json:"results"`
	Faults  map[string]int64 `json:"faults"`

	names map[string]string // the name of each key in Results
}

type latency struct {
	P50  float64 `json:"p50"`
	P90  float64 `json:"p90"`
	P99  float64 `json:"p99"`
	P999 float64 `json:"p99.9"`
	Max  float64 `json:"max"`
}

// report sums the counters of all links. It may be called while the run goes on.
func (r *run) report() *report {
	all, unsent, verified := newCounters(), int64(0), int64(0)
	for _, l := range r.links {
		l.mu.Lock()
		all.add(&l.counters)
		if r.total != math.MaxInt64 {
			unsent += l.quota - l.sent
		}
		if l.checker.vectors != nil {
			verified += l.checker.vectors.checked
		}
		l.mu.Unlock()
	}
	at := func(percent float64) float64 { return float64(all.latency.ValueAtPercentile(percent)) / 1000 }
	rep := &report{
		Request: r.workload.name(), Server: r.to, Subscribers: len(r.fleet.devices), Connections: r.connections, InFlight: r.inFlight, OfferedRate: r.rate,
		Seconds: all.last.Seconds(), Latency: latency{at(50), at(90), at(99), at(99.9), at(100)},
		Sent: all.sent, Right: all.right, Refused: sum(all.refused), Wrong: sum(all.wrong), Unanswered: all.unanswered,
		Unsent: unsent, Unmatched: all.unmatched, Verified: verified, Served: all.served,
		Results: map[string]int64{}, Faults: all.wrong, names: map[string]string{},
	}
	if r.rate > 0 {
		// At a fixed rate, n requests take n intervals, so count the one after the last request too.
		rep.Seconds = max(rep.Seconds, min(r.dueAt(all.sent), r.now()+r.dueAt(1)).Seconds())
	}
	if all.right > 0 {
		rep.Rate = float64(all.right) / rep.Seconds
	}
	results := map[diameter.Result]int64{diameter.Success: all.right - sum(all.limited)}
	addCounts(results, all.limited)
	addCounts(results, all.refused)
	for result, n := range results {
		key := fmt.Sprint(result.Code)
		if result.IsExperimental() {
			key = "e" + key
		}
		if n > 0 {
			rep.Results[key] += n
			rep.names[key] = r.workload.command.App.Describe(result)
		}
	}
	return rep
}

// failure returns an error unless every request had exactly one right answer.
func (r *report) failure() error {
	switch planned := r.Sent + r.Unsent; {
	case r.Right < planned:
		return fmt.Errorf("%d of %d requests had no right answer", planned-r.Right, planned)
	case r.Unmatched > 0:
		return fmt.Errorf("%d answers matched no request", r.Unmatched)
	}
	return nil
}

var printer = message.NewPrinter(language.BritishEnglish)

func (r *report) write(w io.Writer, asJSON bool) error {
	if asJSON {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(r)
	}
	_, err := io.WriteString(w, r.String())
	return err
}

func (r *report) String() string {
	var text strings.Builder
	say := func(format string, args ...any) { text.WriteString(printer.Sprintf(format+"\n", args...)) }
	pace := printer.Sprintf("%d in flight", r.InFlight)
	if r.OfferedRate > 0 {
		pace = printer.Sprintf("%v a second, at most %s", r.OfferedRate, pace)
	}
	say("%s to %s: %d subscribers, %d connections, %s\n", r.Request, r.Server, r.Subscribers, r.Connections, pace)
	say("%.0f right answers a second: %d of %d in %.2f s", r.Rate, r.Right, r.Sent, r.Seconds)
	if l := r.Latency; r.Right > 0 {
		say("latency in ms: p50 %.3f, p90 %.3f, p99 %.3f, p99.9 %.3f, max %.3f", l.P50, l.P90, l.P99, l.P999, l.Max)
	}
	say("")
	count := func(n int64, what string) {
		if n > 0 {
			say("%12d  %s", n, what)
		}
	}
	for _, code := range slices.Sorted(maps.Keys(r.Results)) {
		count(r.Results[code], r.names[code])
	}
	for _, reason := range slices.Sorted(maps.Keys(r.Faults)) {
		count(r.Faults[reason], "wrong: "+reason)
	}
	count(r.Unanswered, "unanswered")
	count(r.Unsent, "never sent, since the server was too far behind")
	count(r.Unmatched, "answers that matched no request, or came too late")
	count(r.Verified, "vectors checked against the keys")
	count(r.Served, "requests from the server answered")
	return text.String()
}
