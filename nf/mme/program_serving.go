package mme

import (
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/equipment"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// servingSettings are the keys for S6a, S6d and S13.
type servingSettings struct {
	Role           string            `yaml:"role" flag:"ROLE" help:"mme, sgsn or combined; an sgsn's cell is UTRAN"`
	SGSNNumber     string            `yaml:"sgsn_number" help:"the ISDN number of an sgsn or a combined node"`
	EIR            diameter.Identity `yaml:"eir" flag:"HOST" help:"the EIR, which turns the equipment check on"`
	Equipment      equipmentSettings `yaml:"equipment"`
	Zones          []zoneSettings    `yaml:"zones" help:"regional subscription zones, a list"`
	ImplicitDetach time.Duration     `yaml:"implicit_detach" help:"how long a lost device stays registered (24h)"`
	PurgeAfter     time.Duration     `yaml:"purge_after" help:"how long a detached device's data is kept (1h)"`
}

type equipmentSettings struct {
	Realm          diameter.Identity `yaml:"realm" help:"the EIR's realm, if it is not this node's"`
	AllowUnknown   bool              `yaml:"allow_unknown" help:"serve equipment that the EIR does not know"`
	AllowUnchecked bool              `yaml:"allow_unchecked" help:"serve equipment while the EIR does not answer"`
}

type zoneSettings struct {
	Code uint16   `yaml:"code" help:"the zone code"`
	TACs []uint16 `yaml:"tacs" help:"the tracking areas in it"`
}

func (s *servingSettings) rat() tgpp.RATType {
	if s.Role == "sgsn" {
		return tgpp.RATTypeUTRAN
	}
	return tgpp.RATTypeEUTRANNBIoT
}

func (s *servingSettings) servingOptions(*nf.Node) ([]Option, error) {
	options, err := s.roleOptions()
	if s.EIR != "" {
		e := s.Equipment
		options = append(options, WithEIR(equipment.Check{
			EIR: device.Node{Host: s.EIR, Realm: e.Realm}, AllowUnknown: e.AllowUnknown, AllowUnchecked: e.AllowUnchecked,
		}))
	} else if s.Equipment != (equipmentSettings{}) {
		err = errors.Join(err, errors.New("equipment: there is no check without eir"))
	}
	for _, zone := range s.Zones {
		options = append(options, WithZone(zone.Code, zone.TACs...))
	}
	if s.ImplicitDetach < 0 || s.PurgeAfter < 0 {
		err = errors.Join(err, errors.New("implicit_detach and purge_after cannot be negative"))
	}
	if s.ImplicitDetach > 0 {
		options = append(options, WithImplicitDetach(s.ImplicitDetach))
	}
	return append(options, WithPurge(s.PurgeAfter)), err
}

func (s *servingSettings) roleOptions() ([]Option, error) {
	number, err := tgpp.ParseMSISDN(s.SGSNNumber)
	if err != nil && s.SGSNNumber != "" {
		return nil, fmt.Errorf("sgsn_number: %w", err)
	}
	switch s.Role {
	case "", "mme":
		return nil, nil
	case "sgsn":
		return []Option{AsSGSN(number)}, nil
	case "combined":
		return []Option{AsCombined(number)}, nil
	}
	return nil, fmt.Errorf("role: %q is not mme, sgsn or combined", s.Role)
}
