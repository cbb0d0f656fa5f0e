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

// Program returns the mtciwf executable. The options override its flags and configuration file.
func Program(options ...Option) nf.Program {
	s := new(settings)
	return nf.Program{
		Name: "mtciwf", Summary: "an MTC Interworking Function for device triggers", Settings: s,
		Wire: func(node *nf.Node) error { return s.wire(node, options) },
	}
}

type settings struct {
	HSS         diameter.Identity `yaml:"hss" help:"the Origin-Host of the HSS that is asked where a device is (default: any HSS of this realm)"`
	SMSSC       diameter.Identity `yaml:"smssc" help:"the Origin-Host of the SMS-SC that triggers are passed to (default: any SMS-SC of this realm)"`
	MaxPayload  int               `yaml:"max_payload" help:"the largest trigger payload that is accepted, in octets, up to 32640 (default 4096)"`
	MaxValidity time.Duration     `yaml:"max_validity" help:"the longest validity period that a trigger may ask for (default 10584h, which is 63 weeks)"`
	SCSs        []scsSettings     `yaml:"scs" help:"a list of the servers (SCSs), such as SCEFs, that may send triggers (default: any, without limits)"`
}

type scsSettings struct {
	Identity wiring.Number       `yaml:"identity" help:"the server's SCS-Identity, an E.164 number"`
	Hosts    []diameter.Identity `yaml:"hosts" help:"a list of the Origin-Hosts that may send triggers under this identity (default: any)"`
	Quota    int                 `yaml:"quota" help:"how many triggers the server may send in a calendar day, in UTC (default: no limit)"`
	Rate     int                 `yaml:"rate" help:"how many triggers the server may send in a minute (default: no limit)"`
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

func (s *settings) wire(node *nf.Node, overrides []Option) error {
	options, err := s.options()
	if err != nil {
		return err
	}
	wiring.PrintOnCheck(node, s.SCSs)
	Add(node, append(options, overrides...)...)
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
