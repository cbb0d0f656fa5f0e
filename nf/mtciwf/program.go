package mtciwf

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Program returns the mtciwf executable. The options apply after those of its settings.
func Program(options ...Option) nf.Program {
	s := new(settings)
	return nf.Program{
		Name: "mtciwf", Summary: "an MTC Interworking Function for device triggers", Settings: s,
		Wire: func(node *nf.Node) error { return s.wire(node, options) },
	}
}

type settings struct {
	HSS         diameter.Identity `yaml:"hss" help:"the HSS to ask (default: any of the realm)"`
	SMSSC       diameter.Identity `yaml:"smssc" help:"the SMS-SC to use (default: any of the realm)"`
	MaxPayload  int               `yaml:"max_payload" help:"the longest payload, in octets (default 4096)"`
	MaxValidity time.Duration     `yaml:"max_validity" help:"the longest that a trigger may wait (default 63 weeks)"`
	SCSs        []scsSettings     `yaml:"scs" help:"the only servers that may send triggers, a list"`
}

type scsSettings struct {
	Identity wiring.Number       `yaml:"identity" help:"its SCS-Identity"`
	Hosts    []diameter.Identity `yaml:"hosts" help:"the only Origin-Hosts that may use it, a list"`
	Quota    int                 `yaml:"quota" help:"triggers in a day of UTC (default: no limit)"`
	Rate     int                 `yaml:"rate" help:"triggers in a minute (default: no limit)"`
}

func (s scsSettings) String() string {
	hosts := "any"
	if len(s.Hosts) > 0 {
		hosts = fmt.Sprint(s.Hosts)
	}
	limit := func(n int) string {
		if n == 0 {
			return "none"
		}
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("scs=%s hosts=%s quota=%s rate=%s", s.Identity, hosts, limit(s.Quota), limit(s.Rate))
}

func (s *settings) wire(node *nf.Node, given []Option) error {
	options, err := s.options()
	if err != nil {
		return err
	}
	wiring.Show(node, s.SCSs)
	Add(node, append(options, given...)...)
	return nil
}

func (s *settings) options() ([]Option, error) {
	if s.MaxPayload < 0 || s.MaxPayload > sms.MaxPayload {
		return nil, fmt.Errorf("max_payload is from 1 to %d", sms.MaxPayload)
	}
	options := []Option{WithHSS(s.HSS), WithSMSSC(s.SMSSC), WithMaxPayload(s.MaxPayload), WithMaxValidity(s.MaxValidity)}
	for i, scs := range s.SCSs {
		switch {
		case scs.Identity == "":
			return nil, fmt.Errorf("scs: entry %d has no identity", i+1)
		case scs.Quota < 0 || scs.Rate < 0:
			return nil, fmt.Errorf("scs: entry %d has a negative quota or rate", i+1)
		case slices.ContainsFunc(s.SCSs[:i], func(other scsSettings) bool { return other.Identity == scs.Identity }):
			return nil, fmt.Errorf("scs: entry %d repeats the identity %s", i+1, scs.Identity)
		}
		options = append(options, WithSCS(trigger.SCS{Identity: tgpp.MSISDN(scs.Identity), Hosts: scs.Hosts, Quota: scs.Quota, Rate: scs.Rate}))
	}
	return options, nil
}
