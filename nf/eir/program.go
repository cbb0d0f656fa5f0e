package eir

import (
	"fmt"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/nf/provision"
)

// Program returns the eir executable.
func Program() nf.Program {
	return nf.Program{Name: "eir", Summary: "an Equipment Identity Register", Settings: new(settings)}
}

type settings struct {
	Equipment string `yaml:"equipment" flag:"FILE" help:"equipment to add or update at the start"`
}

func (s *settings) Wire(node *nf.Node, understood func(fmt.Stringer)) error {
	return wiring.Import[provision.Equipment]{
		What: "equipment", Path: s.Equipment, Read: provision.ReadEquipment, Apply: Add(node).Import,
	}.Wire(node, understood)
}
