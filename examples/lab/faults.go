package main

import (
	"fmt"

	"github.com/troupe-nf/troupe/nf/nftest"
)

// judge lets the core recover from its faults, and returns an error if an invariant has broken.
func (m *month) judge(p *page) error {
	m.core.Converge()
	m.core.Drain()

	p.printf("\n")
	injected, heading := m.core.Injected(), "Faults"
	for _, fault := range nftest.Faults() {
		if injected[fault] > 0 {
			p.line(heading, "%6s %s", count(injected[fault]), fault)
			heading = ""
		}
	}
	broken := m.core.Violations()
	if len(broken) == 0 {
		p.line("Invariants", "all held")
		return nil
	}
	for _, v := range broken[:min(len(broken), 10)] {
		p.line("Broken", "%v", v)
	}
	p.printf("\nBefore the first:\n%s\n", broken[0].History)
	return fmt.Errorf("an invariant broke; the same flags with -seed %d replay it", m.flags.seed)
}
