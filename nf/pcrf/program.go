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

// Program returns the pcrf executable. The options override its flags and configuration file.
func Program(options ...Option) nf.Program {
	s := &settings{Hold: 15 * time.Minute, Offers: 3, Limit: maxNegotiations, TimeZone: "UTC"}
	return nf.Program{
		Name: "pcrf", Summary: "a PCRF that plans background data transfers", Settings: s,
		Wire: func(node *nf.Node) error { return s.wire(node, options) },
	}
}

// Package bdt silently caps its settings at these values, so the program refuses higher ones.
const (
	maxOffers       = 8
	maxNegotiations = 10_000
)

type settings struct {
	Hold     time.Duration `yaml:"hold" flag:"DURATION" help:"when several time windows are offered for a transfer, how long their capacity is held while the application chooses one"`
	Offers   int           `yaml:"offers" flag:"N" help:"how many time windows to offer for a transfer at most, from 1 to 8"`
	Limit    int           `yaml:"max_negotiations" help:"how many transfers may be held or booked at once, up to 10000"`
	TimeZone string        `yaml:"time_zone" help:"the time zone of the hours in areas.load and tariffs, such as Europe/Paris"`
	Areas    []area        `yaml:"areas" help:"a list of the parts of the radio network in which capacity is booked (default: one area with 100 Mbit/s down and 50 Mbit/s up)"`
	Tariffs  []tariff      `yaml:"tariffs" help:"a list that gives the rating group for each hour of the day, cheapest first. An hour has the first tariff that covers it, and every hour needs one (default: group 1 from 00:00 to 06:00, group 3 from 17:00 to 22:00, and otherwise group 2)"`
}

type area struct {
	Name     string      `yaml:"name" help:"the area's name"`
	Places   []bdt.Place `yaml:"places" help:"a list of the tracking areas, eNodeBs and cells in the area, such as tai:001-01-002a. An area without places takes those that no other area lists"`
	Downlink bitRate     `yaml:"downlink" help:"the area's capacity towards the devices, such as 20 Mbit/s"`
	Uplink   bitRate     `yaml:"uplink" help:"the area's capacity from the devices, such as 500 kbit/s"`
	Load     []uint8     `yaml:"load" help:"the percentage of that capacity which other traffic uses, and which cannot be booked: one figure for the whole day, or a list of 24, one for each hour"`
}

type tariff struct {
	RatingGroup uint32 `yaml:"rating_group" help:"the Rating-Group that transfers in these hours are charged under"`
	From        int    `yaml:"from" help:"the hour of the day at which the tariff begins, from 0 to 24"`
	To          int    `yaml:"to" help:"the hour at which it ends, which may be on the next day. If it equals from, the tariff covers the whole day"`
}

func (s *settings) wire(node *nf.Node, overrides []Option) error {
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
	wiring.PrintOnCheck(node, network.Areas())
	wiring.PrintOnCheck(node, network.Tariffs())
	Add(node, append([]Option{WithNetwork(network), WithHold(s.Hold), WithMaxNegotiations(s.Limit), WithPlanner(bdt.OffPeak(s.Offers))}, overrides...)...)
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

// A bitRate is in bits a second, and is written like "2.5 Mbit/s".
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
