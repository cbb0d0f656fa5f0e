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
// It may block, and other demands wait for it. After two seconds the demand is
// refused. The PCRF considers the first eight policies and gives them their ids. It
// drops any that lies outside the outlook, cannot carry the demand, or takes more
// than is free.
type Planner func(ctx context.Context, demand Demand, outlook Outlook) ([]Policy, error)

// maxOffers is how many of a planner's policies a PCRF looks at.
const maxOffers = 8

// An Outlook is what a [Planner] is told about a demand's areas during its window.
type Outlook struct {
	// Window is the part of the demand's window that is still to come, up to 31 days.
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

// maxBandwidth is the most that Max-Requested-Bandwidth-DL and -UL can express.
var maxBandwidth = Bandwidth{math.MaxUint32, math.MaxUint32}

// The part of an hour at either end of a window is not offered alone if it is shorter than this.
const shortestOffer = 15 * time.Minute

// A candidate is a window that carries the demand.
type candidate struct {
	Policy
	tariff int
	// utilisation is the fraction of the free bandwidth that it would take.
	utilisation float64
}

// OffPeak returns the stock [Planner], which makes at most this many offers. They
// are short windows of whole hours that do not overlap. It picks the best window
// at each tariff, cheapest tariff first, and then the best of the rest. A shorter
// window is better, and then one with more bandwidth free. A window that spans
// tariffs has the rating group of the dearest.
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
	slices.SortStableFunc(candidates, bestFirst)

	// The first pass takes one window for each tariff, and the second fills up.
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
	slices.SortStableFunc(chosen, bestFirst)

	policies := make([]Policy, len(chosen))
	for i, c := range chosen {
		policies[i] = c.Policy
	}
	return policies
}

// bestFirst orders candidates by tariff, then by length, and then by utilisation.
func bestFirst(a, b candidate) int {
	return cmp.Or(
		cmp.Compare(a.tariff, b.tariff),
		cmp.Compare(max(a.Window.Duration(), time.Hour), max(b.Window.Duration(), time.Hour)),
		cmp.Compare(a.utilisation, b.utilisation))
}

// shortestFrom lengthens a window that begins with the first hour until it carries the demand.
func shortestFrom(hours []Hour, demand Demand, atLeast time.Duration) (c candidate, fits bool) {
	c.Window.Start, c.tariff = hours[0].Window.Start, -1
	free := maxBandwidth
	for _, h := range hours {
		c.Window.End, free = h.Window.End, free.atMost(h.Free)
		if h.Tariff > c.tariff {
			c.tariff, c.RatingGroup = h.Tariff, h.RatingGroup
		}
		length := c.Window.Duration()
		c.Bandwidth = demand.Needs(length)
		if length >= atLeast && free.Covers(c.Bandwidth) {
			c.utilisation = max(share(c.Bandwidth.Downlink, free.Downlink), share(c.Bandwidth.Uplink, free.Uplink))
			return c, true
		}
	}
	return c, false
}

func share(part, whole uint64) float64 { return float64(part) / float64(max(whole, 1)) }
