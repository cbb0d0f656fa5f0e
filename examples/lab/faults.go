package main

import (
	"fmt"

	"github.com/troupe-nf/troupe/nf/nftest"
)

// checkInvariants lets the core recover, drains it, and reports the faults and any
// broken invariants. It returns an error if an invariant is broken.
func (m *month) checkInvariants(r *report) error {
	m.core.Converge()
	m.core.Drain()

	r.printf("\n")
	injected, heading := m.core.Injected(), "Faults"
	for _, fault := range nftest.Faults() {
		if injected[fault] > 0 {
			r.line(heading, "%6s %s", count(injected[fault]), fault)
			heading = ""
		}
	}
	broken := m.core.Violations()
	if len(broken) == 0 {
		r.line("Invariants", "all held")
		return nil
	}
	for _, v := range broken[:min(len(broken), 10)] {
		r.line("Broken", "%v", v)
	}
	r.printf("\nThe messages before the first, with ! for a fault:\n%s\n", broken[0].History)
	return fmt.Errorf("an invariant is broken; to repeat the run, use the same flags and -seed %d", m.flags.seed)
}
