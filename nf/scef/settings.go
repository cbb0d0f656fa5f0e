package scef

import (
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

type niddSettings struct {
	APIRoot      string        `yaml:"api_root" help:"the URL under which applications reach T8, for its links"`
	Applications []Application `yaml:"applications" help:"who may use T8, a list; without it, anyone on loopback"`
	Default      struct {
		Name        string  `yaml:"name" help:"the application that is given devices with no NIDD configuration"`
		Destination t8.Link `yaml:"notification_destination" help:"where it is notified"`
	} `yaml:"default_application"`
	RateControl []struct {
		APN      tgpp.APN     `yaml:"apn" help:"its name"`
		Uplink   rateSettings `yaml:"uplink"`
		Downlink rateSettings `yaml:"downlink"`
	} `yaml:"rate_control" help:"APN rate control, a list"`
}

type rateSettings struct {
	Packets uint32        `yaml:"packets" help:"how many a connection may carry"`
	Per     time.Duration `yaml:"per" help:"in 1m, 1h, 24h or 168h"`
}

func (s *niddSettings) options(*nf.Node) ([]Option, error) {
	if (s.Default.Name == "") != (s.Default.Destination == "") {
		return nil, errors.New("default_application needs both a name and a notification_destination")
	}
	options := []Option{
		WithAPIRoot(s.APIRoot), WithApplications(s.Applications...),
		WithDefaultApplication(s.Default.Name), WithDefaultDestination(s.Default.Destination),
	}
	for i, r := range s.RateControl {
		if _, err := tgpp.ParseAPN(string(r.APN)); err != nil {
			return nil, fmt.Errorf("rate_control: entry %d: %w", i+1, err)
		}
		options = append(options, WithRateControl(r.APN, nidd.Limits{Uplink: radio.Rate(r.Uplink), Downlink: radio.Rate(r.Downlink)}))
	}
	return options, nil
}
