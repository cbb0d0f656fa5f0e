package mme

import (
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/monitoring"
)

type monitoringPart struct{ counting monitoring.Grant }

// WithAreaCounts says which SCEFs may ask for the number of UEs in an area. By
// default any of the node's own realm may, and none of another ever does.
func WithAreaCounts(scefs monitoring.Grant) Option { return func(m *MME) { m.counting = scefs } }

func (m *MME) addMonitoring() {
	monitoring.ServeMME(m.Node.Node, m.Serving, m.Mobility, m.iwkSCEFOf)
	monitoring.ServeAreas(m.Node.Node, m.Serving, m.counting)
}

type monitoringSettings struct {
	SCEFs []string `yaml:"scefs" help:"patterns for the SCEFs that may count UEs in an area; by default any of this realm"`
}

func (s *monitoringSettings) options(*nf.Node) ([]Option, error) {
	grant, err := wiring.Grant("monitoring.scefs", s.SCEFs)
	return []Option{WithAreaCounts(grant)}, err
}
