package bdt

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

// A Network is the capacity that a PCRF can offer, and its tariffs. Whichever
// [Planner] makes the offers, no area is booked in any hour beyond the capacity
// that its background load leaves.
type Network struct {
	areas   []Area
	tariffs []Tariff
	zone    *time.Location
}

// An Area is a part of the network with a capacity of its own.
//
// A demand does not say how its devices are spread, so it counts in full in
// every area that has one of its places. One with no places counts in all areas.
type Area struct {
	Name string
	// Places make up the area. An eNodeB includes its cells, but a tracking area
	// does not, since the ids do not show which they are. A place that no area
	// lists belongs to the areas without Places or, if there are none, to all.
	Places   []Place
	Capacity Bandwidth
	// Load is the percentage of the capacity that other traffic takes, by hour of the day.
	Load [24]uint8
}

// A Tariff gives a rating group to the hours of the day from From up to To,
// which may run past midnight. If From equals To, it covers the whole day.
type Tariff struct {
	RatingGroup uint32
	From, To    int
}

const (
	maxAreas    = 256
	maxCapacity = 1e15 // bit/s; low enough that no sum overflows
)

func (a Area) String() string {
	return fmt.Sprintf("area %q: %d bit/s down, %d bit/s up, load by hour %d, places %s", a.Name, a.Capacity.Downlink, a.Capacity.Uplink, a.Load, a.Places)
}

func (t Tariff) String() string {
	return fmt.Sprintf("rating group %d: from %02d:00 to %02d:00", t.RatingGroup, t.From, t.To)
}

func defaultArea() Area {
	return Area{
		Name:     "network",
		Capacity: Bandwidth{Downlink: 100e6, Uplink: 50e6},
		Load:     [24]uint8{25, 15, 10, 10, 10, 15, 25, 40, 55, 60, 60, 60, 65, 60, 60, 60, 65, 70, 75, 80, 80, 75, 60, 40},
	}
}

// NetworkConfig describes a [Network].
type NetworkConfig struct {
	// Areas default to a single small area: 100 Mbit/s down and 50 Mbit/s up, from 10%
	// busy at night to 80% in the evening.
	Areas []Area
	// Tariffs come cheapest first, and an hour has the first that covers it. By
	// default the rating group is 1 from midnight to 06:00, 3 from 17:00 to
	// 22:00, and 2 otherwise.
	Tariffs []Tariff
	// Zone is the time zone of the hours in loads and tariffs. The default is UTC.
	Zone *time.Location
}

// NewNetwork returns the network that config describes, or an error that says what is wrong with it.
func NewNetwork(config NetworkConfig) (*Network, error) {
	n := &Network{slices.Clone(config.Areas), slices.Clone(config.Tariffs), cmp.Or(config.Zone, time.UTC)}
	if len(n.areas) == 0 {
		n.areas = []Area{defaultArea()}
	}
	if len(n.tariffs) == 0 {
		n.tariffs = []Tariff{{1, 0, 6}, {2, 22, 17}, {3, 17, 22}}
	}
	if err := errors.Join(n.checkAreas(), n.checkTariffs()); err != nil {
		return nil, err
	}
	return n, nil
}

func (n *Network) checkAreas() error {
	if len(n.areas) > maxAreas {
		return fmt.Errorf("there are %d areas, and may be %d", len(n.areas), maxAreas)
	}
	for i, a := range n.areas {
		switch {
		case a.Name == "":
			return fmt.Errorf("area %d has no name", i+1)
		case slices.ContainsFunc(n.areas[:i], func(b Area) bool { return b.Name == a.Name }):
			return fmt.Errorf("two areas are named %q", a.Name)
		case a.Capacity == Bandwidth{}:
			return fmt.Errorf("area %q has no capacity", a.Name)
		case !Bandwidth{maxCapacity, maxCapacity}.Covers(a.Capacity):
			return fmt.Errorf("area %q has a capacity of more than %g bit/s", a.Name, maxCapacity)
		case slices.Max(a.Load[:]) > 100:
			return fmt.Errorf("area %q has a load of more than 100%%", a.Name)
		case slices.ContainsFunc(a.Places, func(p Place) bool { return !p.valid() }):
			return fmt.Errorf("area %q has a place that lacks a PLMN or has too long an id", a.Name)
		}
	}
	return nil
}

func (n *Network) checkTariffs() error {
	for _, t := range n.tariffs {
		if min(t.From, t.To) < 0 || max(t.From, t.To) > 24 {
			return fmt.Errorf("the hours of rating group %d are not from 0 to 24", t.RatingGroup)
		}
	}
	for hour := range 24 {
		if n.tariffAt(hour) < 0 {
			return fmt.Errorf("no tariff covers the hour from %02d:00", hour)
		}
	}
	return nil
}

// Areas returns the network's areas, which the caller must not change.
func (n *Network) Areas() []Area { return n.areas }

// Tariffs returns the network's tariffs, which the caller must not change.
func (n *Network) Tariffs() []Tariff { return n.tariffs }

// tariffAt returns the index of the first tariff that covers an hour of the day, or -1.
func (n *Network) tariffAt(hourOfDay int) int {
	return slices.IndexFunc(n.tariffs, func(t Tariff) bool {
		length := (t.To - t.From + 24) % 24
		return length == 0 || (hourOfDay-t.From+24)%24 < length
	})
}

func (n *Network) hourOfDay(t time.Time) int { return t.In(n.zone).Hour() }

// forSale returns what the background load leaves of the area's capacity.
func (a *Area) forSale(hourOfDay int) Bandwidth {
	idle := uint64(100 - a.Load[hourOfDay])
	return Bandwidth{a.Capacity.Downlink * idle / 100, a.Capacity.Uplink * idle / 100}
}

// areaNames names the areas in which a transfer counts. If it is empty, that is all of them.
type areaNames []string

func (names areaNames) has(a *Area) bool { return len(names) == 0 || slices.Contains(names, a.Name) }

// areasOf returns the areas in which devices at these places may be.
func (n *Network) areasOf(places []Place) areaNames {
	var names areaNames
	for _, p := range places {
		found := n.areasWhere(func(a Area) bool { return slices.ContainsFunc(a.Places, p.mayOverlap) })
		if found == nil {
			found = n.areasWhere(func(a Area) bool { return len(a.Places) == 0 })
		}
		if found == nil {
			return nil
		}
		names = append(names, found...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (n *Network) areasWhere(match func(Area) bool) (names areaNames) {
	for _, a := range n.areas {
		if match(a) {
			names = append(names, a.Name)
		}
	}
	return names
}

// currentAreas checks the areas of a stored claim against today's network. If the
// operator has renamed or removed one of them, the claim counts in all areas.
func (n *Network) currentAreas(stored areaNames) areaNames {
	for _, name := range stored {
		if !slices.ContainsFunc(n.areas, func(a Area) bool { return a.Name == name }) {
			return nil
		}
	}
	return stored
}
