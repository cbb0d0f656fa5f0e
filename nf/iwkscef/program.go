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
	s := &settings{Monitoring: monitoringSettings{Location: "cell"}}
	return nf.Program{
		Name: "iwkscef", Summary: "an Interworking SCEF", Settings: s,
		Wire: func(node *nf.Node) error { return s.wire(node, options) },
	}
}

type settings struct {
	Charging   string             `yaml:"charging" flag:"FILE" help:"append charging records here as JSON lines (default: standard output)"`
	Monitoring monitoringSettings `yaml:"monitoring"`
}

type monitoringSettings struct {
	SCEFs          []string `yaml:"scefs" help:"patterns for the SCEFs that may monitor roamers (default: any)"`
	ChargedParties []string `yaml:"charged_parties" help:"the only parties that may be charged for events, a list"`
	Location       string   `yaml:"location" help:"the finest location that leaves the network: cell, enodeb or area"`
	MaxEvents      uint32   `yaml:"max_events" help:"about how many events are stored (default 1000000)"`
}

func (s *settings) wire(node *nf.Node, given []Option) error {
	config, err := s.Monitoring.config()
	if err != nil {
		return err
	}
	options := []Option{WithMonitoring(config)}
	if s.Charging != "" {
		options = append(options, WithCharging(chargeTo(node, s.Charging)))
	}
	Add(node, append(options, given...)...)
	return nil
}

func (s *monitoringSettings) config() (monitoring.IWKSCEFConfig, error) {
	accuracy, known := map[string]tgpp.Accuracy{"cell": tgpp.AccuracyCGIECGI, "enodeb": tgpp.AccuracyENB, "area": tgpp.AccuracyLATARA}[s.Location]
	if !known {
		return monitoring.IWKSCEFConfig{}, fmt.Errorf("monitoring.location: %q is not cell, enodeb or area", s.Location)
	}
	grant, err := wiring.Grant("monitoring.scefs", s.SCEFs)
	return monitoring.IWKSCEFConfig{
		SCEFs:     grant,
		MaxEvents: int(s.MaxEvents),
		Normalise: monitoring.Coarsen(accuracy),
		Chargeable: func(_ diameter.Identity, party string) bool {
			return len(s.ChargedParties) == 0 || slices.Contains(s.ChargedParties, party)
		},
	}, err
}

// chargeTo returns a sink whose file is open for as long as the node runs.
func chargeTo(node *nf.Node, path string) roaming.Sink {
	file := &recordFile{path: path}
	node.OnStart(func(context.Context) error {
		if _, err := file.Write(nil); err != nil {
			return fmt.Errorf("-charging: %w", err)
		}
		return nil
	})
	node.OnStop(func(context.Context) error { return file.Close() })
	return roaming.JSONLines(file)
}
