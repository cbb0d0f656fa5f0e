package hss

import (
	"slices"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
)

type triggersPart struct{ triggerPolicy trigger.Policy }

// WithTriggerPolicy decides who may trigger which subscriber. Without it anyone may.
func WithTriggerPolicy(policy trigger.Policy) Option {
	return func(h *HSS) { h.triggerPolicy = policy }
}

func (h *HSS) addTriggers() { trigger.ServeHSS(h.Node.Node, h.Subscribers, h.triggerPolicy) }

type triggersSettings struct {
	Senders []wiring.Number `yaml:"trigger_senders" help:"the only SCS identities that may trigger devices, a list"`
}

func (s *triggersSettings) triggerOptions(*nf.Node) ([]Option, error) {
	if len(s.Senders) == 0 {
		return nil, nil
	}
	return []Option{WithTriggerPolicy(func(scs tgpp.MSISDN, _ tgpp.IMSI) error {
		if !slices.Contains(s.Senders, wiring.Number(scs)) {
			return s6m.ErrUnauthorizedRequestingEntity
		}
		return nil
	})}, nil
}
