package hss_test

import (
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/subscription"
)

// A custom service that is told of each registration.
func ExampleWithService() {
	printer := hss.WithService(func(h *hss.HSS) {
		actor.DefineService[struct{}](h.Subscribers.Kind, "registrations").Always(
			actor.On(func(c *actor.Context, _ *struct{}, e subscription.Registered) {
				fmt.Println(device.IMSI(c), "is in", e.Request.VisitedPLMNID)
			}))
	})
	core, err := nftest.Start(nftest.WithHSS(printer))
	if err != nil {
		log.Fatal(err)
	}
	sim := nftest.SIM(1)
	if err := core.Subscribe(sim); err != nil {
		log.Fatal(err)
	}
	meter, err := core.AddDevice(ue.Config{SIM: sim})
	if err != nil {
		log.Fatal(err)
	}
	meter.Attach()
	core.Advance(time.Minute)
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output: 001010000000001 is in 001-01
}
