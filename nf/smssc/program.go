package smssc

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Program returns the smssc executable. The options override its flags and configuration file.
func Program(options ...Option) nf.Program {
	s := new(settings)
	return nf.Program{
		Name: "smssc", Summary: "a Short Message Service Centre for device triggers", Settings: s,
		Wire: func(node *nf.Node) error { return s.wire(node, options) },
	}
}

type settings struct {
	Address      wiring.Number     `yaml:"address" flag:"NUMBER" help:"this SMS-SC's own E.164 number, its SC-Address (default: a number derived from -host)"`
	HSS          diameter.Identity `yaml:"hss" help:"the Origin-Host of the HSS that is asked where a device is (default: any HSS of this realm)"`
	IMSIPrefixes []string          `yaml:"imsi_prefixes" help:"a list of IMSI prefixes. A trigger for a subscriber who matches none is refused (default: all are served)"`
	Senders      []wiring.Number   `yaml:"senders" help:"a list of the E.164 numbers whose triggers are accepted (default: any)"`
	MaxDevices   int               `yaml:"max_devices" help:"roughly how many devices may have triggers stored. A trigger for a further device is refused as congestion (default 10000000)"`
	MaxPerDevice int               `yaml:"max_per_device" help:"how many triggers may be stored for one device, up to 128 (default 64)"`
}

func (s *settings) wire(node *nf.Node, overrides []Option) error {
	options, err := s.options()
	if err != nil {
		return err
	}
	Add(node, append(options, overrides...)...)
	return nil
}

func (s *settings) options() ([]Option, error) {
	if s.MaxDevices < 0 || s.MaxPerDevice < 0 || s.MaxPerDevice > 128 {
		return nil, errors.New("max_devices cannot be negative, and max_per_device is from 1 to 128")
	}
	for _, prefix := range s.IMSIPrefixes {
		if strings.Trim(prefix, "0123456789") != "" {
			return nil, fmt.Errorf("imsi_prefixes: %q is not digits", prefix)
		}
	}
	options := []Option{WithAddress(tgpp.MSISDN(s.Address)), WithHSS(s.HSS), WithMaxDevices(s.MaxDevices), WithMaxPerDevice(s.MaxPerDevice)}
	if len(s.IMSIPrefixes) > 0 {
		options = append(options, WithSubscribers(func(imsi tgpp.IMSI) bool {
			return slices.ContainsFunc(s.IMSIPrefixes, func(prefix string) bool { return strings.HasPrefix(string(imsi), prefix) })
		}))
	}
	if len(s.Senders) > 0 {
		options = append(options, WithSenders(func(sender tgpp.MSISDN) bool { return slices.Contains(s.Senders, wiring.Number(sender)) }))
	}
	return options, nil
}
