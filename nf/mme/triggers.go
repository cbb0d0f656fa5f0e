package mme

import (
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

type triggersPart struct{ smsNumber tgpp.MSISDN }

// WithSMSNumber gives the MME-Number-for-MT-SMS. The default is made from the node's name.
func WithSMSNumber(number tgpp.MSISDN) Option { return func(m *MME) { m.smsNumber = number } }

func (m *MME) addTriggers() { trigger.ServeMME(m.Node.Node, m.Serving, m.Mobility, m.smsNumber) }

type triggersSettings struct {
	SMSNumber wiring.Number `yaml:"sms_number" help:"the MME-Number-for-MT-SMS (default: made from the host's name)"`
}

func (s *triggersSettings) triggerOptions(*nf.Node) ([]Option, error) {
	return []Option{WithSMSNumber(tgpp.MSISDN(s.SMSNumber))}, nil
}
