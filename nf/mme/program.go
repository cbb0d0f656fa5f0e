package mme

import (
	"fmt"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// Program returns the mme executable, whose devices are simulated. The options
// apply after those of its settings.
func Program(options ...Option) nf.Program {
	return nf.Program{
		Name: "mme", Summary: "a Mobility Management Entity with simulated devices",
		Settings: &settings{Cell: cellSettings{TAC: 1, ID: 1}, given: options},
	}
}

type settings struct {
	Devices string         `yaml:"devices" flag:"FILE" help:"simulated devices, which attach by themselves"`
	Cell    cellSettings   `yaml:"cell"`
	Homes   []homeSettings `yaml:"homes" help:"where subscribers' HSSs are, a list"`

	triggersSettings `yaml:",inline"`
	servingSettings
	NIDD       niddSettings       `yaml:",inline"`
	Monitoring monitoringSettings `yaml:"monitoring"`

	given []Option
}

type cellSettings struct {
	TAC uint16 `yaml:"tac" help:"tracking area code of the simulated cell"`
	ID  uint32 `yaml:"id" help:"its identity"`
}

type homeSettings struct {
	Prefix string            `yaml:"prefix" help:"the first digits of their IMSIs"`
	Realm  diameter.Identity `yaml:"realm" help:"the realm of their HSS"`
}

func (s *settings) Wire(node *nf.Node, understood func(fmt.Stringer)) error {
	options, err := wiring.Options(node, s.given,
		s.NIDD.options,
		s.triggerOptions,
		s.Monitoring.options,
		s.homeOptions,
		s.servingOptions,
	)
	if err != nil {
		return err
	}
	sims, err := wiring.Read(s.Devices, provision.LoadSIMs, understood)
	if err != nil {
		return err
	}
	cell := radio.Cell{PLMN: node.PLMN(), TAC: s.Cell.TAC, ID: s.Cell.ID, RAT: s.rat()}
	Add(node, simulate(node, cell, sims), options...)
	return nil
}

func (s *settings) homeOptions(*nf.Node) ([]Option, error) {
	var options []Option
	for i, home := range s.Homes {
		if home.Realm == "" {
			return nil, fmt.Errorf("homes: entry %d has no realm", i+1)
		}
		options = append(options, WithHome(home.Prefix, home.Realm))
	}
	return options, nil
}
