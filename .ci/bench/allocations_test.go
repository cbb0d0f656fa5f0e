package main

import (
	"errors"
	"maps"
	"slices"
	"testing"
	"time"
)

// allocationLimits are just above the allocations that a whole server makes for each request.
var allocationLimits = map[string]float64{"air": 3.5, "fixed": 4.7, "relay": 2.5, "odr": 7.5}

func testAllocations(t *testing.T, executables string) {
	o := options{parts: slices.Collect(maps.Keys(allocationLimits)), span: 100 * time.Millisecond, subscribers: 1000}
	b, err := newBench(t.Context(), o, executables, t.Output())
	if err != nil {
		t.Fatal(err)
	}
	defer b.close()
	b.probeAll = true
	comparisons, err := b.comparisons()
	if err != nil || len(comparisons) != len(allocationLimits) {
		t.Fatal(len(comparisons), err)
	}
	for _, c := range comparisons {
		c.Sides = c.Sides[:1]
		if err := b.startSides(c); err != nil {
			t.Fatal(err)
		}
		// All 100,000 requests are due at once, so a slow machine sends as many as a fast one.
		troupe := c.Sides[0]
		before, errBefore := troupe.server.number("/allocations")
		r, err := b.round(c, troupe, "-rate", "1e8", "-for", "1ms", "-timeout", "1m")
		after, errAfter := troupe.server.number("/allocations")
		if err := errors.Join(errBefore, err, errAfter); err != nil {
			t.Fatal(err)
		}
		each := (after - before) / float64(r.Sent)
		if t.Logf("%s: %.2f allocations for each of %d requests", c.Name, each, r.Sent); each > allocationLimits[c.Name] {
			t.Errorf("%s: the limit is %v", c.Name, allocationLimits[c.Name])
		}
		b.stopAll()
	}
}
