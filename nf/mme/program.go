package mme

import (
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/nf/mme/internal/simulation"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/equipment"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Program returns the mme executable, whose devices are simulated. The options
// apply after those of its settings.
func Program(options ...Option) nf.Program {
	s := &settings{Cell: cellSettings{TAC: 1, ID: 1}}
	return nf.Program{
		Name: "mme", Summary: "a Mobility Management Entity with simulated devices", Settings: s,
		Wire: func(node *nf.Node) error { return s.wire(node, options) },
	}
}

type settings struct {
	Devices string            `yaml:"devices" flag:"FILE" help:"simulated devices, which attach by themselves"`
	Role    string            `yaml:"role" flag:"ROLE" help:"mme, sgsn or combined; an sgsn's cell is UTRAN"`
	EIR     diameter.Identity `yaml:"eir" flag:"HOST" help:"the EIR, which turns the equipment check on"`
	IWKSCEF diameter.Identity `yaml:"iwk_scef" flag:"HOST" help:"the IWK-SCEF that carries roamers' T6a"`

	Cell  cellSettings `yaml:"cell"`
	Homes []struct {
		Prefix string            `yaml:"prefix" help:"the first digits of their IMSIs"`
		Realm  diameter.Identity `yaml:"realm" help:"the realm of their HSS"`
	} `yaml:"homes" help:"where subscribers' HSSs are, a list"`
	SMSNumber  wiring.Number     `yaml:"sms_number" help:"the MME-Number-for-MT-SMS (default: made from the host's name)"`
	SGSNNumber wiring.Number     `yaml:"sgsn_number" help:"the ISDN number of an sgsn or a combined node"`
	Equipment  equipmentSettings `yaml:"equipment"`
	Zones      []struct {
		Code uint16   `yaml:"code" help:"the zone code"`
		TACs []uint16 `yaml:"tacs" help:"the tracking areas in it"`
	} `yaml:"zones" help:"regional subscription zones, a list"`
	ImplicitDetach time.Duration `yaml:"implicit_detach" help:"how long a lost device stays registered (default 24h)"`
	PurgeAfter     time.Duration `yaml:"purge_after" help:"how long a detached device's data is kept (default 1h)"`
	RateControl    struct {
		Uplink   uint32 `yaml:"uplink" help:"packets from a device in 6 minutes: at least 10, or 0 for no limit"`
		Downlink uint32 `yaml:"downlink" help:"the same for packets to it"`
	} `yaml:"rate_control"`
	Monitoring struct {
		SCEFs []string `yaml:"scefs" help:"patterns for the SCEFs that may count UEs in an area (default: any of the realm)"`
	} `yaml:"monitoring"`
}

type cellSettings struct {
	TAC uint16 `yaml:"tac" help:"tracking area code of the simulated cell"`
	ID  uint32 `yaml:"id" help:"its identity"`
}

type equipmentSettings struct {
	Realm          diameter.Identity `yaml:"realm" help:"the EIR's realm, if it is not this node's"`
	AllowUnknown   bool              `yaml:"allow_unknown" help:"serve equipment that the EIR does not know"`
	AllowUnchecked bool              `yaml:"allow_unchecked" help:"serve equipment while the EIR does not answer"`
}

func (s *settings) wire(node *nf.Node, given []Option) error {
	grant, err := wiring.Grant("monitoring.scefs", s.Monitoring.SCEFs)
	if err = errors.Join(err, s.check()); err != nil {
		return err
	}
	var sims []provision.SIM
	if s.Devices != "" {
		if sims, err = provision.LoadSIMs(s.Devices); err != nil {
			return err
		}
	}
	wiring.Show(node, sims)
	cell := radio.Cell{PLMN: node.PLMN(), TAC: s.Cell.TAC, ID: s.Cell.ID, RAT: tgpp.RATTypeEUTRANNBIoT}
	if s.roles() == device.SGSN {
		cell.RAT = tgpp.RATTypeUTRAN
	}
	Add(node, simulation.Add(node, cell, sims), append(s.options(grant), given...)...)
	return nil
}

// roles is zero for a name that is none.
func (s *settings) roles() device.Role {
	return map[string]device.Role{"": device.MME, "mme": device.MME, "sgsn": device.SGSN, "combined": device.MME | device.SGSN}[s.Role]
}

func (s *settings) check() error {
	var faults []error
	if s.roles() == 0 {
		faults = append(faults, fmt.Errorf("role: %q is not mme, sgsn or combined", s.Role))
	}
	for i, home := range s.Homes {
		if home.Realm == "" {
			faults = append(faults, fmt.Errorf("homes: entry %d has no realm", i+1))
		}
	}
	if s.EIR == "" && s.Equipment != (equipmentSettings{}) {
		faults = append(faults, errors.New("equipment: there is no check without eir"))
	}
	if err := nidd.RateControl(s.RateControl).Check(); err != nil {
		faults = append(faults, fmt.Errorf("rate_control: %w", err))
	}
	return errors.Join(faults...)
}

func (s *settings) options(areaCounts monitoring.Grant) []Option {
	options := []Option{
		WithRoles(s.roles()), WithSGSNNumber(tgpp.MSISDN(s.SGSNNumber)), WithSMSNumber(tgpp.MSISDN(s.SMSNumber)),
		WithImplicitDetach(s.ImplicitDetach), WithPurgeAfter(s.PurgeAfter),
		WithIWKSCEF(s.IWKSCEF), WithRateControl(nidd.RateControl(s.RateControl)), WithAreaCounts(areaCounts),
	}
	for _, home := range s.Homes {
		options = append(options, WithHome(home.Prefix, home.Realm))
	}
	for _, zone := range s.Zones {
		options = append(options, WithZone(zone.Code, zone.TACs...))
	}
	if e := s.Equipment; s.EIR != "" {
		options = append(options, WithEIR(equipment.Check{
			EIR: device.Node{Host: s.EIR, Realm: e.Realm}, AllowUnknown: e.AllowUnknown, AllowUnchecked: e.AllowUnchecked,
		}))
	}
	return options
}
