package eir

import (
	"context"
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
	rows, err := wiring.Read(s.Equipment, provision.LoadEquipment, understood)
	if err != nil {
		return err
	}
	e := Add(node)
	if s.Equipment != "" {
		node.OnStart(func(ctx context.Context) error {
			if err := e.Import(ctx, rows...); err != nil {
				return err
			}
			node.System().Logger().Info("equipment loaded", "file", s.Equipment, "count", len(rows))
			rows = nil // the node keeps this function, which should not keep the file
			return nil
		})
	}
	return nil
}
