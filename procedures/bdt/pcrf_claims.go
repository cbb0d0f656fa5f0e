package bdt

import (
	"errors"
	"slices"
	"time"
)

// A claim is the capacity that one negotiation may come to use.
type claim struct {
	Key    string  `cbor:"1,keyasint"`
	Areas  extent  `cbor:"2,keyasint,omitempty"`
	Offers []offer `cbor:"3,keyasint"`
}

// An offer is a [Policy] in few bytes, since all of them are in one record.
type offer struct {
	_                struct{} `cbor:",toarray"`
	ID               uint32
	Start, End       int64 // Unix time
	RatingGroup      uint32
	Downlink, Uplink uint64
}

func offerOf(p Policy) offer {
	return offer{
		ID: p.ID, Start: p.Window.Start.Unix(), End: p.Window.End.Unix(),
		RatingGroup: p.RatingGroup, Downlink: p.Bandwidth.Downlink, Uplink: p.Bandwidth.Uplink,
	}
}

func (o offer) policy() Policy {
	return Policy{o.ID, Window{time.Unix(o.Start, 0).UTC(), time.Unix(o.End, 0).UTC()}, o.RatingGroup, o.bandwidth()}
}

func (o offer) bandwidth() Bandwidth { return Bandwidth{o.Downlink, o.Uplink} }
func (o offer) hours() span          { return hoursBetween(o.Start, o.End) }

// A span is the hours from first up to end, counted from the Unix epoch.
type span struct{ first, end int64 }

const secondsPerHour = 3600

// hoursBetween returns the hours that a window touches.
func hoursBetween(start, end int64) span {
	return span{start / secondsPerHour, (end + secondsPerHour - 1) / secondsPerHour}
}

func hoursOf(w Window) span           { return hoursBetween(w.Start.Unix(), w.End.Unix()) }
func (s span) within(other span) span { return span{max(s.first, other.first), min(s.end, other.end)} }
func (s span) length() int            { return int(max(s.end-s.first, 0)) }

// hour returns the i-th hour of the span.
func (s span) hour(i int) Window {
	start := time.Unix((s.first+int64(i))*secondsPerHour, 0).UTC()
	return Window{start, start.Add(time.Hour)}
}

// addTo adds the claim to what is taken in each of the hours. Only one of its
// offers will be chosen, so where they overlap it takes the widest.
func (c *claim) addTo(taken []Bandwidth, hours span) {
	for i, o := range c.Offers {
		shared := o.hours().within(hours)
		for h := shared.first; h < shared.end; h++ {
			more := o.bandwidth()
			for _, earlier := range c.Offers[:i] {
				if s := earlier.hours(); s.first <= h && h < s.end {
					more = more.least(o.bandwidth().less(earlier.bandwidth()))
				}
			}
			taken[h-hours.first] = taken[h-hours.first].plus(more)
		}
	}
}

// A tally is what the claims take of the network in some hours.
type tally struct {
	network    *Network
	hours      span
	everywhere []Bandwidth
	byArea     map[string][]Bandwidth
}

func (n *Network) tally(claims []claim, hours span) tally {
	t := tally{n, hours, make([]Bandwidth, hours.length()), map[string][]Bandwidth{}}
	for i := range claims {
		areas := n.current(claims[i].Areas)
		if len(areas) == 0 {
			claims[i].addTo(t.everywhere, hours)
		}
		for _, name := range areas {
			if t.byArea[name] == nil {
				t.byArea[name] = make([]Bandwidth, hours.length())
			}
			claims[i].addTo(t.byArea[name], hours)
		}
	}
	return t
}

// Usage is how one area stands in one hour.
type Usage struct {
	Area string
	Hour time.Time
	// ForSale is what the background load leaves of the capacity, and Taken is
	// how much of that is held or booked.
	ForSale, Taken Bandwidth
}

// usage is for the i-th hour of the tally.
func (t tally) usage(a *Area, i int) Usage {
	start := t.hours.hour(i).Start
	u := Usage{a.Name, start, a.forSale(t.network.hourOfDay(start)), t.everywhere[i]}
	if own := t.byArea[a.Name]; own != nil {
		u.Taken = u.Taken.plus(own[i])
	}
	return u
}

// outlook returns the hours of a window as a demand in these areas finds them.
func (n *Network) outlook(claims []claim, areas extent, w Window) Outlook {
	t := n.tally(claims, hoursOf(w))
	o := Outlook{Window: w, Hours: make([]Hour, t.hours.length())}
	for i := range o.Hours {
		hour := t.hours.hour(i)
		tariff := n.tariffAt(n.hourOfDay(hour.Start))
		o.Hours[i] = Hour{hour.within(w), Bandwidth{maxCapacity, maxCapacity}, n.tariffs[tariff].RatingGroup, tariff}
	}
	for j := range n.areas {
		if a := &n.areas[j]; areas.has(a) {
			for i := range o.Hours {
				u := t.usage(a, i)
				o.Hours[i].Free = o.Hours[i].Free.least(u.ForSale.less(u.Taken))
			}
		}
	}
	return o
}

// stored returns the policies that share an hour with a window, in any of these areas.
func (n *Network) stored(claims []claim, areas extent, w Window) (policies []Policy) {
	hours := hoursOf(w)
	shared := func(name string) bool { return slices.Contains(areas, name) }
	for _, c := range claims {
		if theirs := n.current(c.Areas); len(areas) > 0 && len(theirs) > 0 && !slices.ContainsFunc(theirs, shared) {
			continue
		}
		for _, o := range c.Offers {
			if o.hours().within(hours).length() > 0 {
				policies = append(policies, o.policy())
			}
		}
	}
	return policies
}

// admits says why a planner's policy cannot be offered.
func (o Outlook) admits(p Policy, demand Demand) error {
	switch {
	case p.Window.Duration() <= 0 || !o.Window.Contains(p.Window):
		return errors.New("its window is empty, or outside the outlook")
	case !p.Bandwidth.Covers(demand.Needs(p.Window.Duration())):
		return errors.New("it cannot carry the volume")
	case !widest.Covers(p.Bandwidth):
		return errors.New("its bandwidth is more than Nt can say")
	}
	for _, h := range o.Hours {
		if h.Window.within(p.Window).Duration() > 0 && !h.Free.Covers(p.Bandwidth) {
			return errors.New("it takes more than is free")
		}
	}
	return nil
}
