package iwkscef

import (
	"context"
	"fmt"
	"slices"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Program returns the iwkscef executable. The options apply after those of its settings.
func Program(options ...Option) nf.Program {
	return nf.Program{Name: "iwkscef", Summary: "an Interworking SCEF", Settings: &settings{Location: "cell", given: options}}
}

type settings struct {
	Charging       string   `yaml:"charging" flag:"FILE" help:"append charging records here as JSON lines; by default they go to standard output"`
	SCEFs          []string `yaml:"scefs" help:"patterns for the SCEFs that may monitor roamers; by default any"`
	ChargedParties []string `yaml:"charged_parties" help:"the parties that may be charged for events; by default any"`
	Location       string   `yaml:"location" help:"the finest location that leaves the network: cell, enodeb or area"`

	given []Option
}

var accuracies = map[string]tgpp.Accuracy{"cell": tgpp.AccuracyCGIECGI, "enodeb": tgpp.AccuracyENB, "area": tgpp.AccuracyLATARA}

func (s *settings) Wire(node *nf.Node, _ func(fmt.Stringer)) error {
	options, err := wiring.Options(node, s.given, s.policyOptions, s.chargingOptions)
	if err != nil {
		return err
	}
	Add(node, options...)
	return nil
}

func (s *settings) policyOptions(*nf.Node) ([]Option, error) {
	accuracy, known := accuracies[s.Location]
	if !known {
		return nil, fmt.Errorf("location: %q is not cell, enodeb or area", s.Location)
	}
	grant, err := wiring.Grant("scefs", s.SCEFs)
	return []Option{WithPolicy(monitoring.RoamingPolicy{
		SCEFs:     grant,
		Normalise: monitoring.Coarsen(accuracy),
		Chargeable: func(_ diameter.Identity, party string) bool {
			return len(s.ChargedParties) == 0 || slices.Contains(s.ChargedParties, party)
		},
	})}, err
}

func (s *settings) chargingOptions(node *nf.Node) ([]Option, error) {
	if s.Charging == "" {
		return nil, nil
	}
	file := &recordFile{path: s.Charging}
	node.OnStart(func(context.Context) error {
		if _, err := file.Write(nil); err != nil {
			return fmt.Errorf("-charging: %w", err)
		}
		return nil
	})
	node.OnStop(func(context.Context) error { return file.Close() })
	return []Option{WithCharging(roaming.JSONLines(file))}, nil
}
