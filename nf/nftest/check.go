package nftest

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/transport/tgpp"
)

// WithChecks has observers hold the core to its invariants, which docs/testing.md
// lists. They see the wire, the devices and the [App], and at the end the
// stores. It does not work with [WithTCP].
func WithChecks() Option { return func(s *settings) { s.checked = true } }

// A Violation is a broken invariant.
type Violation struct {
	At        time.Time
	Invariant string
	// Device is the one concerned, if any.
	Device tgpp.IMSI
	Detail string
	// History is the last exchanges of the device, or else of the core, and the faults among them.
	History string
}

// Error returns the violation on one line, without its history.
func (v Violation) Error() string {
	subject := ""
	if v.Device != "" {
		subject = ", device " + string(v.Device)
	}
	return fmt.Sprintf("invariant %q broken at %s%s: %s", v.Invariant, v.At.Format(stampLayout), subject, v.Detail)
}

const (
	stampLayout   = "Jan 2 15:04:05.000"
	maxViolations = 100
	historyLength = 40
)

// checks are the observers. A core without [WithChecks] has none, and those
// methods that the rest of the package calls then do nothing.
type checks struct {
	core       *Core
	violations []Violation
	own        []invariant
	// By device, and under no IMSI for the whole core.
	history map[tgpp.IMSI][]sighting

	exchanges exchanges
	sequences sequences
	packets   packets
	rates     rates
	triggers  triggers
	reports   reports
	bookings  bookings
}

type invariant struct {
	name  string
	holds func() error
}

// A sighting is what a history keeps of a message.
type sighting struct {
	at   time.Time
	text string
}

func (c *Core) beginChecks() {
	if !c.settings.checked {
		return
	}
	c.simulation()
	c.checks = &checks{core: c, history: map[tgpp.IMSI][]sighting{}}
	c.wire.watch = append(c.wire.watch, c.checks.see)
	c.settings.logger = slog.New(crashWatch{c.settings.logger.Handler(), c})
}

func (k *checks) see(m Message) {
	s := sighting{m.At, m.String()}
	k.remember("", s)
	if m.Device != "" {
		k.remember(m.Device, s)
	}
	if x := k.pair(m); x != nil {
		k.seeVectors(x)
		k.seeData(x)
		k.seeRates(x)
		k.seeTriggers(x)
		k.seeEvents(x)
	}
}

func (k *checks) remember(device tgpp.IMSI, s sighting) {
	h := k.history[device]
	if len(h) == 2*historyLength {
		h = h[:copy(h, h[historyLength:])]
	}
	k.history[device] = append(h, s)
}

// Invariant adds one of a user's own to a core that has [WithChecks]. holds is asked
// after each Advance and AdvanceUntil, and may call the core. It is broken once at most.
func (c *Core) Invariant(name string, holds func() error) {
	k := c.observers()
	k.own = append(k.own, invariant{name, holds})
}

// Violate reports a broken invariant to a core that has [WithChecks]. The device may
// be empty. Unlike the core's other methods, a function given to [WithWatcher] may call it.
func (c *Core) Violate(invariant string, device tgpp.IMSI, format string, args ...any) {
	c.observers().violate(invariant, device, format, args...)
}

// Violations returns the first hundred so far, oldest first.
func (c *Core) Violations() []Violation {
	if c.checks == nil {
		return nil
	}
	return slices.Clone(c.checks.violations)
}

func (c *Core) observers() *checks {
	if c.checks == nil {
		panic("nftest: invariants need the option WithChecks")
	}
	return c.checks
}

func (k *checks) askOwn() {
	if k == nil {
		return
	}
	own := k.own
	k.own = nil // for one that advances the core
	own = slices.DeleteFunc(own, func(i invariant) bool {
		err := i.holds()
		if err != nil {
			k.violate(i.name, "", "%v", err)
		}
		return err != nil
	})
	k.own = append(own, k.own...)
}

func (k *checks) violate(invariant string, device tgpp.IMSI, format string, args ...any) {
	if k != nil && len(k.violations) < maxViolations {
		k.violations = append(k.violations, Violation{k.core.Now(), invariant, device, fmt.Sprintf(format, args...), k.historyOf(device)})
	}
}

func (k *checks) historyOf(device tgpp.IMSI) string {
	all := k.history[device]
	all = slices.Clone(all[max(len(all)-historyLength, 0):])
	messages := all
	for _, t := range k.core.troubles.all {
		near := func(s sighting) bool { return t.overlaps(s.at.Add(-time.Second), s.at.Add(time.Second)) }
		if (t.device == "" || device == "" || t.device == device) && slices.ContainsFunc(messages, near) {
			all = append(all, sighting{t.from, "! " + t.String()})
			if t.to.After(t.from) {
				all = append(all, sighting{t.to, "! " + t.String() + ", mended"})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b sighting) int { return a.at.Compare(b.at) })
	var b strings.Builder
	for _, s := range all {
		fmt.Fprintf(&b, "  %s  %s\n", s.at.Format(stampLayout), s.text)
	}
	return b.String()
}

// crashWatch takes a panic that no one planted for a violation. The log is
// the only place where its cause is told.
type crashWatch struct {
	slog.Handler
	core *Core
}

func (w crashWatch) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelError || w.Handler.Enabled(ctx, level)
}

func (w crashWatch) WithAttrs(attrs []slog.Attr) slog.Handler {
	return crashWatch{w.Handler.WithAttrs(attrs), w.core}
}

func (w crashWatch) WithGroup(name string) slog.Handler {
	return crashWatch{w.Handler.WithGroup(name), w.core}
}

func (w crashWatch) Handle(ctx context.Context, r slog.Record) error {
	said := map[string]string{}
	r.Attrs(func(a slog.Attr) bool {
		said[a.Key] = a.Value.String()
		return true
	})
	if cause := said["panic"]; cause != "" && cause != plantedPanic {
		var device tgpp.IMSI
		for part := range strings.SplitSeq(said["actor"], "/") {
			if imsi := tgpp.IMSI(part); imsi.Valid() && device == "" {
				device = imsi
			}
		}
		w.core.checks.violate("no panic", device, "%s %s: %s\n%s", r.Message, said["actor"], cause, said["stack"])
	}
	if !w.Handler.Enabled(ctx, r.Level) {
		return nil
	}
	return w.Handler.Handle(ctx, r)
}

// entry returns the value for a key in a map that may be nil, and makes both if need be.
func entry[K comparable, V any](m *map[K]*V, key K) *V {
	if *m == nil {
		*m = map[K]*V{}
	}
	if (*m)[key] == nil {
		(*m)[key] = new(V)
	}
	return (*m)[key]
}
