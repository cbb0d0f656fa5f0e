package pcrf_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/procedures/bdt"
)

// A PCRF whose planner keeps only the cheapest of the policies that the stock planner offers.
func ExampleWithPlanner() {
	cheapest := func(ctx context.Context, demand bdt.Demand, outlook bdt.Outlook) ([]bdt.Policy, error) {
		policies, err := bdt.OffPeak(3)(ctx, demand, outlook)
		return slices.DeleteFunc(policies, func(p bdt.Policy) bool { return p.RatingGroup != 1 }), err
	}
	core, err := nftest.Start(nftest.WithPCRF(pcrf.WithPlanner(cheapest)))
	if err != nil {
		log.Fatal(err)
	}
	offer, err := core.App.Negotiate(1000, 1e6, 24*time.Hour)
	if err != nil {
		log.Fatal(err)
	}
	policy, booked := offer.Booked()
	fmt.Println("booked at once:", booked, "at rating group", policy.RatingGroup)
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output: booked at once: true at rating group 1
}
