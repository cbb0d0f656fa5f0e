package hss

import (
	"fmt"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
)

// Program returns the hss executable. The options apply after those of its settings.
func Program(options ...Option) nf.Program {
	s := new(settings)
	return nf.Program{
		Name: "hss", Summary: "a Home Subscriber Server", Settings: s,
		Wire: func(node *nf.Node) error { return s.wire(node, options) },
	}
}

type settings struct {
	Subscribers string            `yaml:"subscribers" flag:"FILE" help:"subscribers to add or update at the start"`
	SCEF        diameter.Identity `yaml:"scef" flag:"HOST" help:"the SCEF-ID of Non-IP APNs"`
	Lost        bool              `yaml:"lost_registrations" help:"send each serving node a Reset, as after a restore"`
	NIDD        struct {
		Validity  time.Duration `yaml:"validity" help:"the longest that an authorisation lasts (default: no end)"`
		Providers []string      `yaml:"providers" help:"the only MTC providers that a request may name, a list"`
	} `yaml:"nidd"`
	Monitoring struct {
		SCEFs      []string      `yaml:"scefs" help:"patterns for the SCEFs that may configure events (default: any)"`
		MaxPerType uint16        `yaml:"max_per_type" help:"events of one type that an SCEF may have for a subscriber (default 16)"`
		Shortest   time.Duration `yaml:"shortest" help:"the least detection time or latency that may be asked for (default 2s)"`
	} `yaml:"monitoring"`
	Triggers struct {
		Senders []wiring.Number `yaml:"senders" help:"the only SCS identities that may trigger devices, a list"`
	} `yaml:"triggers"`
}

func (s *settings) wire(node *nf.Node, given []Option) error {
	grant, err := wiring.Grant("monitoring.scefs", s.Monitoring.SCEFs)
	if err != nil {
		return err
	}
	options := []Option{
		WithSCEF(s.SCEF),
		WithNIDD(nidd.HSSConfig{Validity: s.NIDD.Validity, Providers: s.NIDD.Providers}),
		WithMonitoring(monitoring.HSSConfig{SCEFs: grant, MaxPerType: int(s.Monitoring.MaxPerType), Shortest: s.Monitoring.Shortest}),
		WithTriggers(trigger.HSSConfig{Authorise: s.authorise}),
	}
	if s.Lost {
		options = append(options, WithLostRegistrations())
	}
	h := Add(node, append(options, given...)...)
	return wiring.Import[provision.SIM]{
		What: "subscribers", Path: s.Subscribers, Settings: fmt.Sprint(h.scef), Read: provision.ReadSIMs, Apply: h.Import,
	}.Wire(node)
}

func (s *settings) authorise(scs tgpp.MSISDN, _ tgpp.IMSI) error {
	if senders := s.Triggers.Senders; len(senders) > 0 && !slices.Contains(senders, wiring.Number(scs)) {
		return s6m.ErrUnauthorizedRequestingEntity
	}
	return nil
}
