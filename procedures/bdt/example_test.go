package bdt_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/procedures/internal/stage"
)

// A thousand devices are to fetch a megabyte each, within a day.
func Example() {
	ctx, network := context.Background(), stage.New() // nodes in virtual time
	pcrf := bdt.AddPCRF(network.Node("pcrf"), bdt.PCRFConfig{})
	scef := bdt.AddSCEF(network.Node("scef", "pcrf"), bdt.SCEFConfig{})
	network.Start()

	tomorrow := network.Now().Truncate(24 * time.Hour).Add(24 * time.Hour)
	offer, err := scef.Negotiate(ctx, bdt.Demand{
		Provider: "firmware", Devices: 1000, Volume: bdt.Volume{Downlink: 1e6},
		Window: bdt.Window{Start: tomorrow, End: tomorrow.Add(24 * time.Hour)},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range offer.Policies {
		fmt.Println("from", p.Window.Start.Format("15:04"), "at rating group", p.RatingGroup)
	}
	if _, err := scef.Choose(ctx, "firmware", offer.ID, offer.Policies[0].ID); err != nil {
		log.Fatal(err)
	}
	booking, err := pcrf.Get(ctx, offer.Reference)
	fmt.Println(booking.Policies[0].Bandwidth.Downlink, "bit/s booked", err)
	// Output:
	// from 02:00 at rating group 1
	// from 06:00 at rating group 2
	// from 17:00 at rating group 3
	// 2222223 bit/s booked <nil>
}
