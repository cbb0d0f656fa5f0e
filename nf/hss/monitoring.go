package hss

import (
	"errors"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/monitoring"
)

type monitoringPart struct{ monitoringPolicy monitoring.HomePolicy }

// WithMonitoring limits the monitoring events that SCEFs may configure.
func WithMonitoring(policy monitoring.HomePolicy) Option {
	return func(h *HSS) { h.monitoringPolicy = policy }
}

func (h *HSS) addMonitoring() {
	monitoring.ServeHSS(h.Node.Node, h.Subscribers, h.PLMN(), h.monitoringPolicy)
}

type monitoringSettings struct {
	SCEFs    []string      `yaml:"scefs" help:"patterns for the SCEFs that may configure events; by default any"`
	PerType  int           `yaml:"per_type" help:"events of one type that an SCEF may have for a subscriber; by default 16"`
	Shortest time.Duration `yaml:"shortest" help:"the least detection time or latency that may be asked for; by default 2s"`
}

func (s *monitoringSettings) options(*nf.Node) ([]Option, error) {
	if s.PerType < 0 || s.Shortest < 0 {
		return nil, errors.New("monitoring: per_type and shortest cannot be negative")
	}
	grant, err := wiring.Grant("monitoring.scefs", s.SCEFs)
	return []Option{WithMonitoring(monitoring.HomePolicy{SCEFs: grant, PerType: s.PerType, Shortest: s.Shortest})}, err
}
