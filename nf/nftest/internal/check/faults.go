package check

import (
	"slices"
	"time"
)

// A faultLog has every fault of the run. Several invariants allow something only
// if a fault explains it, and ask the log whether there was one.
type faultLog []fault

type fault struct {
	FaultBegan
	began, ended time.Time // ended is zero until it is mended
}

func (l *faultLog) begin(e FaultBegan, now time.Time) {
	*l = append(*l, fault{FaultBegan: e, began: now})
}

func (l *faultLog) end(id int, now time.Time) {
	for i := len(*l) - 1; i >= 0; i-- {
		if f := &(*l)[i]; f.ID == id {
			f.ended = now
			return
		}
	}
}

// overlaps reports whether the fault or its aftermath was in force at any time between from and to.
func (f *fault) overlaps(from, to time.Time) bool {
	return !f.began.After(to) && (f.ended.IsZero() || !f.ended.Add(f.Aftermath).Before(from))
}

// faultBetween reports whether a fault that matches was in force at any time between from and to.
func (c *Checker) faultBetween(from, to time.Time, match func(*fault) bool) bool {
	for i := range c.faults {
		if f := &c.faults[i]; f.overlaps(from, to) && match(f) {
			return true
		}
	}
	return false
}

// faultSince reports whether a fault that matches has been in force at any time since from.
func (c *Checker) faultSince(from time.Time, match func(*fault) bool) bool {
	return c.faultBetween(from, c.now(), match)
}

// atNodes matches the faults of these nodes, and of the links between them.
func atNodes(nodes ...string) func(*fault) bool {
	return func(f *fault) bool {
		return f.Device == "" && slices.Contains(nodes, f.Node) && (f.Peer == "" || slices.Contains(nodes, f.Peer))
	}
}

// onS6a matches the faults between the HSS and a serving node, and those of either.
func onS6a(node string) func(*fault) bool { return atNodes(hss, hss2, relay, node) }
