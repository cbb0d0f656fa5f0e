package smssc_test

import (
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/smssc"
	"github.com/troupe-nf/troupe/nf/ue"
)

// An SMS-SC that stores at most one trigger for a sleeping device.
func ExampleWithMaxPerDevice() {
	core, err := nftest.Start(nftest.WithSMSSC(smssc.WithMaxPerDevice(1)))
	if err != nil {
		log.Fatal(err)
	}
	sim := nftest.SIM(1)
	sim.PSMPeriod = 24 * time.Hour
	if err := core.Subscribe(sim); err != nil {
		log.Fatal(err)
	}
	meter, err := core.AddDevice(ue.Config{SIM: sim})
	if err != nil {
		log.Fatal(err)
	}
	meter.Attach()
	core.Advance(time.Minute)
	first := core.App.Trigger(meter, []byte("wake"), 48*time.Hour)
	second := core.App.Trigger(meter, []byte("wake again"), 48*time.Hour)
	core.Advance(48 * time.Hour)
	fmt.Println(first.Result(), "after", first.Waited().Round(time.Hour))
	fmt.Println(second.Result(), "after", second.Waited())
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// SUCCESS after 24h0m0s
	// FAILURE after 0s
}
