package bdt

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"
)

// A Planner decides which policies to offer, best first. With none, the demand
// is refused as one that does not fit. An error that is a diameter.Result is
// the answer's result.
//
// It may block, and other demands wait for it; after two seconds the PCRF goes
// on without it. The PCRF numbers the first eight policies. It drops any that lies outside
// the outlook, cannot carry the demand, or takes more than is free.
type Planner func(ctx context.Context, demand Demand, outlook Outlook) ([]Policy, error)

// maxOffers is how many of a planner's policies a PCRF looks at.
const maxOffers = 8

// An Outlook is how a demand's areas stand during its window.
type Outlook struct {
	// Window is as much of the demand's as is still to come, up to 31 days.
	Window Window
	// Hours divide Window at each full hour of UTC.
	Hours []Hour
	// Stored are the policies, held or booked, that share an hour and an area with the demand.
	Stored []Policy
}

// An Hour is one hour of an [Outlook], or as much of one as lies in its window.
type Hour struct {
	Window Window
	// Free is what the background load and the stored policies leave, in the
	// fullest of the demand's areas. A policy takes its bandwidth for every hour
	// that it touches.
	Free        Bandwidth
	RatingGroup uint32
	// Tariff is the rating group's place among the tariffs: 0 is the cheapest.
	Tariff int
}

// The most that Max-Requested-Bandwidth-DL and -UL can say.
var widest = Bandwidth{math.MaxUint32, math.MaxUint32}

// The ragged end of a window is not worth an offer if it is shorter than this.
const shortestOffer = 15 * time.Minute

// A candidate is a window that carries the demand.
type candidate struct {
	Policy
	tariff int
	// crowding is the share of what is free that it would take.
	crowding float64
}

// OffPeak returns the stock [Planner], which makes up to so many offers. They
// are short windows of whole hours that do not overlap: the roomiest at each
// tariff, cheapest first, and then the next best. A window that spans tariffs has
// the rating group of the dearest.
func OffPeak(offers int) Planner {
	return func(_ context.Context, demand Demand, outlook Outlook) ([]Policy, error) {
		return offPeak(demand, outlook, offers), nil
	}
}

func offPeak(demand Demand, outlook Outlook, offers int) []Policy {
	var candidates []candidate
	for i := range outlook.Hours {
		if c, fits := shortestFrom(outlook.Hours[i:], demand, min(shortestOffer, outlook.Window.Duration())); fits {
			candidates = append(candidates, c)
		}
	}
	slices.SortStableFunc(candidates, byMerit)

	var chosen []candidate
	for _, newTariffOnly := range []bool{true, false} {
		for _, c := range candidates {
			clashes := func(other candidate) bool {
				return c.Window.within(other.Window).Duration() > 0 || newTariffOnly && c.tariff == other.tariff
			}
			if len(chosen) < offers && !slices.ContainsFunc(chosen, clashes) {
				chosen = append(chosen, c)
			}
		}
	}
	slices.SortStableFunc(chosen, byMerit)

	policies := make([]Policy, len(chosen))
	for i, c := range chosen {
		policies[i] = c.Policy
	}
	return policies
}

func byMerit(a, b candidate) int {
	return cmp.Or(
		cmp.Compare(a.tariff, b.tariff),
		cmp.Compare(max(a.Window.Duration(), time.Hour), max(b.Window.Duration(), time.Hour)),
		cmp.Compare(a.crowding, b.crowding))
}

// shortestFrom lengthens a window that begins with the first hour until it carries the demand.
func shortestFrom(hours []Hour, demand Demand, atLeast time.Duration) (c candidate, fits bool) {
	c.Window.Start, c.tariff = hours[0].Window.Start, -1
	free := widest
	for _, h := range hours {
		c.Window.End, free = h.Window.End, free.least(h.Free)
		if h.Tariff > c.tariff {
			c.tariff, c.RatingGroup = h.Tariff, h.RatingGroup
		}
		length := c.Window.Duration()
		if c.Bandwidth = demand.Needs(length); length >= atLeast && free.Covers(c.Bandwidth) {
			c.crowding = max(share(c.Bandwidth.Downlink, free.Downlink), share(c.Bandwidth.Uplink, free.Uplink))
			return c, true
		}
	}
	return c, false
}

func share(part, whole uint64) float64 { return float64(part) / float64(max(whole, 1)) }
