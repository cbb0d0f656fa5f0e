package check

import (
	"context"
	"log/slog"
	"strings"

	"github.com/troupe-nf/troupe/transport/tgpp"
)

// PlantedPanic is the value of a panic that a test causes on purpose.
const PlantedPanic = "planted by the test"

// WatchLog returns a log handler that passes records on to next, and holds that
// nothing panics unless the test made it.
//
// This invariant reads the log in place of events, because only the log gives a
// panic's cause. It relies on the attributes "panic", "actor" and "stack".
func (c *Checker) WatchLog(next slog.Handler) slog.Handler { return noPanic{next, c} }

type noPanic struct {
	next    slog.Handler
	checker *Checker
}

func (h noPanic) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelError || h.next.Enabled(ctx, level)
}

func (h noPanic) WithAttrs(attrs []slog.Attr) slog.Handler {
	return noPanic{h.next.WithAttrs(attrs), h.checker}
}

func (h noPanic) WithGroup(name string) slog.Handler {
	return noPanic{h.next.WithGroup(name), h.checker}
}

func (h noPanic) Handle(ctx context.Context, r slog.Record) error {
	var cause, address, stack string
	for attr := range r.Attrs {
		switch attr.Key {
		case "panic":
			cause = attr.Value.String()
		case "actor":
			address = attr.Value.String()
		case "stack":
			stack = attr.Value.String()
		}
	}
	if cause != "" && cause != PlantedPanic {
		h.checker.Violate(NoPanic, imsiIn(address), "%s %s: %s\n%s", r.Message, address, cause, stack)
	}
	if !h.next.Enabled(ctx, r.Level) {
		return nil
	}
	return h.next.Handle(ctx, r)
}

// imsiIn returns the IMSI in an actor's address, if it has one.
func imsiIn(address string) tgpp.IMSI {
	for part := range strings.SplitSeq(address, "/") {
		if imsi := tgpp.IMSI(part); imsi.Valid() {
			return imsi
		}
	}
	return ""
}
