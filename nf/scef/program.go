package scef

import (
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Program returns the scef executable. The options apply after those of its settings.
func Program(options ...Option) nf.Program {
	s := new(settings)
	return nf.Program{
		Name: "scef", Summary: "a Service Capability Exposure Function", Settings: s,
		Wire: func(node *nf.Node) error { return s.wire(node, options) },
	}
}

type settings struct {
	APIRoot      string        `yaml:"api_root" help:"the URL under which applications reach T8, for its links"`
	Applications []Application `yaml:"applications" help:"who may use T8, a list; without it, anyone on loopback"`
	Default      struct {
		Name        string  `yaml:"name" help:"the application that is given devices with no NIDD configuration"`
		Destination t8.Link `yaml:"notification_destination" help:"where it is notified"`
	} `yaml:"default_application"`
	RateControl []struct {
		APN      tgpp.APN     `yaml:"apn" help:"its name"`
		Uplink   rateSettings `yaml:"uplink"`
		Downlink rateSettings `yaml:"downlink"`
	} `yaml:"rate_control" help:"APN rate control, a list"`

	MTCIWF        diameter.Identity        `yaml:"mtciwf" help:"the MTC-IWF to ask (default: any of the realm)"`
	SCSIdentity   wiring.Number            `yaml:"scs_identity" help:"the number from which triggers come (default: made from the host's name)"`
	SCSIdentities map[string]wiring.Number `yaml:"scs_identities" help:"the numbers of applications that have their own, by name"`

	PCRF       diameter.Identity `yaml:"pcrf" help:"the PCRF to ask (default: any of the realm)"`
	Monitoring struct {
		ServingNodes []diameter.Identity `yaml:"serving_nodes" help:"the MMEs and SGSNs to ask for the UEs in an area (default: the T6a peers of the realm)"`
	} `yaml:"monitoring"`
}

type rateSettings struct {
	Packets uint32        `yaml:"packets" help:"how many a connection may carry"`
	Per     time.Duration `yaml:"per" help:"in 1m, 1h, 24h or 168h"`
}

func (s *settings) wire(node *nf.Node, given []Option) error {
	options, err := s.options()
	if err != nil {
		return err
	}
	wiring.Show(node, s.Applications)
	return Add(node, append(options, given...)...).err
}

func (s *settings) options() ([]Option, error) {
	if (s.Default.Name == "") != (s.Default.Destination == "") {
		return nil, errors.New("default_application needs both a name and a notification_destination")
	}
	options := []Option{
		WithAPIRoot(s.APIRoot), WithApplications(s.Applications...),
		WithDefaultApplication(s.Default.Name), WithDefaultDestination(s.Default.Destination),
		WithMTCIWF(s.MTCIWF), WithSCSIdentity(tgpp.MSISDN(s.SCSIdentity)),
		WithPCRF(s.PCRF), WithServingNodes(s.Monitoring.ServingNodes...),
	}
	for application, number := range s.SCSIdentities {
		options = append(options, WithSCSIdentityOf(application, tgpp.MSISDN(number)))
	}
	for i, r := range s.RateControl {
		if _, err := tgpp.ParseAPN(string(r.APN)); err != nil {
			return nil, fmt.Errorf("rate_control: entry %d: %w", i+1, err)
		}
		options = append(options, WithRateControl(r.APN, nidd.Limits{Uplink: radio.Rate(r.Uplink), Downlink: radio.Rate(r.Downlink)}))
	}
	return options, nil
}
