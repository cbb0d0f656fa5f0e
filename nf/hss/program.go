package hss

import (
	"fmt"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// Program returns the hss executable. The options apply after those of its settings.
func Program(options ...Option) nf.Program {
	return nf.Program{Name: "hss", Summary: "a Home Subscriber Server", Settings: &settings{given: options}}
}

type settings struct {
	Subscribers string            `yaml:"subscribers" flag:"FILE" help:"subscribers to add or update at the start"`
	SCEF        diameter.Identity `yaml:"scef" flag:"HOST" help:"the SCEF-ID of Non-IP APNs"`
	AfterLoss   bool              `yaml:"after_loss" help:"registrations were lost, as after a restore: send each serving node a Reset"`

	triggersSettings `yaml:",inline"`
	NIDD             niddSettings       `yaml:",inline"`
	Monitoring       monitoringSettings `yaml:"monitoring"`

	given []Option
}

func (s *settings) Wire(node *nf.Node, understood func(fmt.Stringer)) error {
	options, err := wiring.Options(node, s.given,
		s.NIDD.options,
		s.triggerOptions,
		s.Monitoring.options,
		s.ownOptions,
	)
	if err != nil {
		return err
	}
	h := Add(node, options...)
	return wiring.Import[provision.SIM]{
		What: "subscribers", Path: s.Subscribers, Settings: fmt.Sprint(h.scef), Read: provision.ReadSIMs, Apply: h.Import,
	}.Wire(node, understood)
}

func (s *settings) ownOptions(*nf.Node) ([]Option, error) {
	var options []Option
	if s.SCEF != "" {
		options = append(options, WithSCEF(s.SCEF))
	}
	if s.AfterLoss {
		options = append(options, AfterLoss())
	}
	return options, nil
}
