package nftest

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf/ue"
)

// A Lab is a [Core] that belongs to a test, and remembers its traffic.
type Lab struct {
	*Core
	t       testing.TB
	began   time.Time
	devices int

	mu       sync.Mutex
	messages []Message
	expected int // the first that Expect has not passed
}

// New starts a core, and stops it when the test ends. The test fails if an
// actor crashed that it did not plant a panic in, if it has [WithChecks] and an
// invariant is broken, or if a goroutine, an actor,
// a timer or a connection is left. Goroutines are those of the whole process,
// so the tests that run in parallel with a lab must start none.
func New(t testing.TB, options ...Option) *Lab {
	t.Helper()
	l := &Lab{t: t}
	before := goleak.IgnoreCurrent()
	logger := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn, ReplaceAttr: withoutRealTime}))
	var err error
	if l.Core, err = Start(append([]Option{WithLogger(logger), WithWatcher(l.remember)}, options...)...); err != nil {
		t.Fatal(err)
	}
	l.began = l.Now()
	t.Cleanup(func() {
		l.reportViolations()
		if err := l.Stop(); err != nil {
			t.Error(err)
		}
		for _, m := range l.machines {
			if n := m.unplannedCrashes(); n > 0 {
				t.Errorf("actors of %s crashed %d times: see the log", m.name, n)
			}
		}
		// Other tests are not the lab's to judge.
		goleak.VerifyNone(t, before, goleak.IgnoreAnyFunction("testing.tRunner"))
	})
	return l
}

// reportViolations gives the history of the first, from which the others often follow.
func (l *Lab) reportViolations() {
	if l.checks != nil && !slices.ContainsFunc(l.machines, func(m *Machine) bool { return m.down }) {
		l.StopFaults()
		l.checks.checkAll()
	}
	var said []string
	for i, v := range l.Violations() {
		if gist := v.Invariant + string(v.Device) + v.Detail; i == 0 {
			l.t.Errorf("%v\nBefore that, with ! for a fault:\n%s", v, v.History)
			said = append(said, gist)
		} else if len(said) < 5 && !slices.Contains(said, gist) {
			l.t.Error(v)
			said = append(said, gist)
		}
	}
}

func withoutRealTime(_ []string, a slog.Attr) slog.Attr {
	if a.Key == slog.TimeKey {
		return slog.Attr{}
	}
	return a
}

func (l *Lab) remember(m Message) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.messages = append(l.messages, m)
}

// Device adds a device with the next made-up [SIM] and a subscription to match,
// and switches it on. It attaches as time advances.
func (l *Lab) Device(options ...ue.Option) *ue.Device {
	l.t.Helper()
	l.devices++
	config := ue.Config{SIM: SIM(l.devices)}
	for _, option := range options {
		option(&config)
	}
	if err := l.Subscribe(config.SIM); err != nil {
		l.t.Fatal(err)
	}
	d, err := l.AddDevice(config)
	if err != nil {
		l.t.Fatal(err)
	}
	d.Attach()
	return d
}

// Messages returns those sent so far that match a pattern, as Expect has it.
func (l *Lab) Messages(pattern string) []Message {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.messages), func(m Message) bool { return !m.matches(pattern) })
}

// Expect fails the test unless messages that match the patterns were sent in
// this order, with any others between, after the last that Expect matched. It
// returns them. A pattern has any of the words of a message's String:
// "mme>scef TDA 5653", "scef>mme TDR" or just "TDA".
func (l *Lab) Expect(patterns ...string) []Message {
	l.t.Helper()
	l.mu.Lock()
	defer l.mu.Unlock()
	since := l.messages[l.expected:]
	var matched []Message
	var at []int
	for i, m := range since {
		if len(at) < len(patterns) && m.matches(patterns[len(at)]) {
			matched, at = append(matched, m), append(at, i)
		}
	}
	if len(at) < len(patterns) {
		l.t.Fatalf("no %q, number %d of the %d expected. This happened, with * for a match:\n%s",
			patterns[len(at)], len(at)+1, len(patterns), l.transcript(since, at))
	}
	if len(at) > 0 {
		l.expected += at[len(at)-1] + 1
	}
	return matched
}

func (m Message) matches(pattern string) bool {
	words := strings.Fields(m.String())
	for word := range strings.FieldsSeq(pattern) {
		if !slices.Contains(words, word) {
			return false
		}
	}
	return true
}

// transcript lists messages. Of a long run it keeps the matches, what follows the last, and the end.
func (l *Lab) transcript(messages []Message, matched []int) string {
	const context = 30
	last := 0
	if len(matched) > 0 {
		last = matched[len(matched)-1]
	}
	var b strings.Builder
	skipped := 0
	for i, m := range messages {
		mark := " "
		if slices.Contains(matched, i) {
			mark = "*"
		} else if far := i < last-context || i > last+context; far && i < len(messages)-context {
			skipped++
			continue
		}
		if skipped > 0 {
			fmt.Fprintf(&b, "  ... %d more\n", skipped)
			skipped = 0
		}
		fmt.Fprintf(&b, "%s %14s  %s\n", mark, m.At.Sub(l.began).Round(time.Millisecond), m)
	}
	if b.Len() == 0 {
		return "  nothing"
	}
	return b.String()
}
