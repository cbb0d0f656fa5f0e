package iwkscef

import (
	"context"
	"fmt"
	"path"
	"slices"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Program returns the iwkscef executable. The options override its flags and configuration file.
func Program(options ...Option) nf.Program {
	s := &settings{Monitoring: monitoringSettings{Location: "cell"}}
	return nf.Program{
		Name: "iwkscef", Summary: "an Interworking SCEF", Settings: s,
		Wire: func(node *nf.Node) error { return s.wire(node, options) },
	}
}

type settings struct {
	Charging   string             `yaml:"charging" flag:"FILE" help:"append a charging record for each roamer's packet and monitoring report to this file, as one line of JSON. Rename the file to collect them (default: standard output)"`
	Monitoring monitoringSettings `yaml:"monitoring"`
}

type monitoringSettings struct {
	SCEFs          []string `yaml:"scefs" help:"a list of host patterns, such as *.example.org, for the home networks' SCEFs that may monitor roamers here (default: any)"`
	ChargedParties []string `yaml:"charged_parties" help:"a list of Charged-Party values. A monitoring event that names another, or none, is refused (default: any)"`
	Location       string   `yaml:"location" help:"the most precise location that reports to a home network may show: cell, enodeb, or area for only the tracking or routing area"`
	MaxEvents      uint32   `yaml:"max_events" help:"roughly how many monitoring events may be stored. Further events are refused (default 1000000)"`
	Homes          []home   `yaml:"homes" help:"a list that gives the realms of the home networks' SCEFs, for serving nodes that send no SCEF-Realm. Without an entry, the realm is worked out from the SCEF's host name or the roamer's IMSI"`
}

type home struct {
	SCEF  string            `yaml:"scef" help:"a host pattern, such as *.example.org, for the SCEFs that the entry applies to. The first matching entry wins"`
	Realm diameter.Identity `yaml:"realm" help:"the realm of those SCEFs"`
}

func (s *settings) wire(node *nf.Node, overrides []Option) error {
	config, err := s.Monitoring.config()
	if err != nil {
		return err
	}
	options := []Option{WithMonitoring(config)}
	if s.Charging != "" {
		options = append(options, WithCharging(chargeTo(node, s.Charging)))
	}
	Add(node, append(options, overrides...)...)
	return nil
}

func (s *monitoringSettings) config() (monitoring.IWKSCEFConfig, error) {
	accuracy, known := map[string]tgpp.Accuracy{"cell": tgpp.AccuracyCGIECGI, "enodeb": tgpp.AccuracyENB, "area": tgpp.AccuracyLATARA}[s.Location]
	if !known {
		return monitoring.IWKSCEFConfig{}, fmt.Errorf("monitoring.location: %q is not cell, enodeb or area", s.Location)
	}
	for i, h := range s.Homes {
		if _, err := path.Match(h.SCEF, ""); err != nil || h.SCEF == "" || h.Realm == "" {
			return monitoring.IWKSCEFConfig{}, fmt.Errorf("monitoring.homes: entry %d needs a host pattern in scef, and a realm", i+1)
		}
	}
	grant, err := wiring.AllowSCEFs("monitoring.scefs", s.SCEFs)
	return monitoring.IWKSCEFConfig{
		SCEFs:     grant,
		SCEFRealm: s.realmOf,
		MaxEvents: int(s.MaxEvents),
		Normalise: monitoring.Coarsen(accuracy),
		Chargeable: func(_ diameter.Identity, party string) bool {
			return len(s.ChargedParties) == 0 || slices.Contains(s.ChargedParties, party)
		},
	}, err
}

func (s *monitoringSettings) realmOf(scef diameter.Identity, _ tgpp.IMSI) diameter.Identity {
	for _, h := range s.Homes {
		if monitoring.Allow(h.SCEF)(scef) != 0 {
			return h.Realm
		}
	}
	return ""
}

// chargeTo returns a sink whose file is open for as long as the node runs.
func chargeTo(node *nf.Node, name string) roaming.Sink {
	file := &recordFile{path: name}
	node.OnStart(func(context.Context) error {
		// An empty write opens the file, so that a bad path stops the node at once.
		if _, err := file.Write(nil); err != nil {
			return fmt.Errorf("-charging: %w", err)
		}
		return nil
	})
	node.OnStop(func(context.Context) error { return file.Close() })
	return roaming.JSONLines(file)
}
