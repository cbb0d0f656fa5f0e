package iwkscef_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/nf/iwkscef"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/roaming"
)

// An IWK-SCEF that hands its charging records to a billing system.
func ExampleWithCharging() {
	bill := iwkscef.WithCharging(func(_ context.Context, records []roaming.Record) error {
		for _, r := range records {
			fmt.Println(r.Kind, r.IMSI, r.Octets, "octets")
		}
		return nil
	})
	core, err := nftest.Start(nftest.WithRoaming(bill))
	if err != nil {
		log.Fatal(err)
	}
	sim := nftest.SIM(1)
	sim.NIDDAPN = "meters"
	if err := core.Subscribe(sim); err != nil {
		log.Fatal(err)
	}
	meter, err := core.AddDevice(ue.Config{SIM: sim})
	if err != nil {
		log.Fatal(err)
	}
	meter.Attach()
	core.Advance(time.Minute)
	meter.Move(core.Visited.Areas[0])
	core.Advance(time.Minute)
	if err := meter.Uplink([]byte("42 kWh")); err != nil {
		log.Fatal(err)
	}
	core.Advance(time.Minute)
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output: uplink 001010000000001 6 octets
}
