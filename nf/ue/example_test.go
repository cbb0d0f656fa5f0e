package ue_test

import (
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
)

// A meter that sleeps for a day at a time, and sends a reading whenever it wakes.
func Example() {
	core, err := nftest.Start()
	if err != nil {
		log.Fatal(err)
	}
	config := ue.Config{SIM: nftest.SIM(1), Readings: func(n int) []byte { return fmt.Append(nil, "reading ", n) }}
	config.NIDDAPN, config.PSMPeriod = "meters", 24*time.Hour
	if err := core.Subscribe(config.SIM); err != nil {
		log.Fatal(err)
	}
	meter, err := core.AddDevice(config)
	if err != nil {
		log.Fatal(err)
	}
	meter.Attach()
	core.Advance(50 * time.Hour)
	fmt.Printf("%s, having sent %q\n", meter.Status().State, core.App.Received(meter))
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output: asleep, having sent ["reading 1" "reading 2"]
}
