package pcrf

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/wiring"
	"github.com/troupe-nf/troupe/procedures/bdt"
)

// Program returns the pcrf executable. The options apply after those of its settings.
func Program(options ...Option) nf.Program {
	s := &settings{Hold: 15 * time.Minute, Offers: 3, Limit: maxNegotiations, TimeZone: "UTC"}
	return nf.Program{
		Name: "pcrf", Summary: "a PCRF that plans background data transfers", Settings: s,
		Wire: func(node *nf.Node) error { return s.wire(node, options) },
	}
}

// Beyond these, package bdt would quietly do less than it is told.
const (
	maxOffers       = 8
	maxNegotiations = 10_000
)

type settings struct {
	Hold     time.Duration `yaml:"hold" flag:"DURATION" help:"how long several offers wait for a choice"`
	Offers   int           `yaml:"offers" flag:"N" help:"how many windows to offer at most, from 1 to 8"`
	Limit    int           `yaml:"max_negotiations" help:"how many may be held or booked at once, up to 10000"`
	TimeZone string        `yaml:"time_zone" help:"the zone of the hours in areas and tariffs"`
	Areas    []area        `yaml:"areas" help:"the areas, each with its capacity and background load"`
	Tariffs  []tariff      `yaml:"tariffs" help:"rating groups by time of day, cheapest first"`
}

type area struct {
	Name     string      `yaml:"name" help:"the area's name"`
	Places   []bdt.Place `yaml:"places" help:"the tracking areas and cells in it"`
	Downlink bitRate     `yaml:"downlink" help:"its capacity towards the devices"`
	Uplink   bitRate     `yaml:"uplink" help:"its capacity from the devices"`
	Load     []uint8     `yaml:"load" help:"percent taken by other traffic: one figure for all day, or one for each hour"`
}

type tariff struct {
	RatingGroup uint32 `yaml:"rating_group" help:"the Rating-Group of the tariff"`
	From        int    `yaml:"from" help:"the hour at which it begins"`
	To          int    `yaml:"to" help:"the hour at which it ends"`
}

func (s *settings) wire(node *nf.Node, given []Option) error {
	switch {
	case s.Hold < time.Second:
		return errors.New("hold must be a second or more")
	case s.Offers < 1 || s.Offers > maxOffers:
		return fmt.Errorf("offers must be from 1 to %d", maxOffers)
	case s.Limit < 1 || s.Limit > maxNegotiations:
		return fmt.Errorf("max_negotiations must be from 1 to %d", maxNegotiations)
	}
	network, err := s.network()
	if err != nil {
		return err
	}
	wiring.Show(node, network.Areas())
	wiring.Show(node, network.Tariffs())
	Add(node, append([]Option{WithNetwork(network), WithHold(s.Hold), WithMaxNegotiations(s.Limit), WithPlanner(bdt.OffPeak(s.Offers))}, given...)...)
	return nil
}

func (s *settings) network() (*bdt.Network, error) {
	zone, err := time.LoadLocation(s.TimeZone)
	if err != nil {
		return nil, fmt.Errorf("time_zone: %w", err)
	}
	areas := make([]bdt.Area, len(s.Areas))
	for i, a := range s.Areas {
		areas[i] = bdt.Area{Name: a.Name, Places: a.Places, Capacity: bdt.Bandwidth{Downlink: uint64(a.Downlink), Uplink: uint64(a.Uplink)}}
		if n := len(a.Load); n > 1 && n != len(areas[i].Load) {
			return nil, fmt.Errorf("area %q has %d loads: give one for all day, or one for each of the 24 hours", a.Name, n)
		}
		for hour := 0; len(a.Load) > 0 && hour < len(areas[i].Load); hour++ {
			areas[i].Load[hour] = a.Load[hour%len(a.Load)]
		}
	}
	tariffs := make([]bdt.Tariff, len(s.Tariffs))
	for i, t := range s.Tariffs {
		tariffs[i] = bdt.Tariff(t)
	}
	return bdt.NewNetwork(bdt.NetworkConfig{Areas: areas, Tariffs: tariffs, Zone: zone})
}

// A bitRate is in bits a second, and is written such as "2.5 Mbit/s".
type bitRate uint64

func (r *bitRate) UnmarshalText(text []byte) error {
	number := strings.TrimRight(string(text), "kMGbit/s ")
	unit := cmp.Or(strings.TrimSpace(string(text[len(number):])), "bit/s")
	scale := map[string]float64{"bit/s": 1, "kbit/s": 1e3, "Mbit/s": 1e6, "Gbit/s": 1e9}[unit]
	n, err := strconv.ParseFloat(number, 64)
	if n *= scale; err == nil && scale > 0 && n >= 0 && n < math.MaxInt64 {
		*r = bitRate(math.Round(n))
		return nil
	}
	return fmt.Errorf("%q is not a rate in bit/s, kbit/s, Mbit/s or Gbit/s, such as 20 Mbit/s", text)
}
