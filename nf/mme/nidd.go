package mme

import (
	"context"
	"fmt"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

type niddPart struct {
	iwkSCEF     diameter.Identity
	rateControl nidd.RateControl
}

// WithIWKSCEF has the T6a of other networks' subscribers go through this peer.
func WithIWKSCEF(host diameter.Identity) Option { return func(m *MME) { m.iwkSCEF = host } }

// WithRateControl turns Serving PLMN rate control on: each connection may carry so
// many packets in six minutes. A limit is at least 10, or 0 for none.
func WithRateControl(uplink, downlink uint32) Option {
	return func(m *MME) { m.rateControl = nidd.RateControl{Uplink: uplink, Downlink: downlink} }
}

// iwkSCEFOf returns the IWK-SCEF for a device, which is none unless it is roaming.
func (m *MME) iwkSCEFOf(imsi tgpp.IMSI) diameter.Identity {
	if m.iwkSCEF == "" || m.PLMN().Contains(imsi) {
		return ""
	}
	return m.iwkSCEF
}

func (m *MME) addNIDD() {
	m.OnStart(func(context.Context) error { return m.rateControl.Check() })
	nidd.ServeMME(m.Node.Node, m.Serving, nidd.MMEConfig{RateControl: m.rateControl, IWKSCEF: m.iwkSCEFOf})
}

type niddSettings struct {
	IWKSCEF     diameter.Identity `yaml:"iwk_scef" flag:"HOST" help:"the IWK-SCEF that carries roamers' T6a"`
	RateControl struct {
		Uplink   uint32 `yaml:"uplink" help:"packets from a device in 6 minutes: at least 10, or 0 for no limit"`
		Downlink uint32 `yaml:"downlink" help:"the same for packets to it"`
	} `yaml:"rate_control"`
}

func (s *niddSettings) options(*nf.Node) ([]Option, error) {
	if err := nidd.RateControl(s.RateControl).Check(); err != nil {
		return nil, fmt.Errorf("rate_control: %w", err)
	}
	return []Option{WithIWKSCEF(s.IWKSCEF), WithRateControl(s.RateControl.Uplink, s.RateControl.Downlink)}, nil
}
