package scef

import (
	"fmt"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
)

// Program returns the scef executable. The options apply after those of its settings.
func Program(options ...Option) nf.Program {
	return nf.Program{Name: "scef", Summary: "a Service Capability Exposure Function", Settings: &settings{given: options}}
}

type settings struct {
	NIDD              niddSettings `yaml:",inline"`
	triggersSettings  `yaml:",inline"`
	transfersSettings `yaml:",inline"`
	Monitoring        monitoringSettings `yaml:"monitoring"`

	given []Option
}

func (s *settings) Wire(node *nf.Node, understood func(fmt.Stringer)) error {
	options, err := wiring.Options(node, s.given,
		s.NIDD.options,
		s.triggersSettings.options,
		s.transfersSettings.options,
		s.Monitoring.options,
	)
	if err != nil {
		return err
	}
	for _, app := range s.NIDD.Applications {
		understood(app)
	}
	return Add(node, options...).err
}
