package scef_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/nidd"
)

// An SCEF that hands its devices' data to a function, such as one that publishes to a broker.
func ExampleWithUplink() {
	publish := scef.WithUplink(func(_ context.Context, up nidd.Uplink) error {
		fmt.Printf("%s: %s\n", up.Configuration.Device.ExternalID, up.Data)
		return nil
	})
	core, err := nftest.Start(nftest.WithSCEF(publish))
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
	if err := meter.Uplink([]byte("42 kWh")); err != nil {
		log.Fatal(err)
	}
	core.Advance(time.Minute)
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output: device-1@example.org: 42 kWh
}

// A custom service that counts the octets of each Non-IP connection.
func ExampleWithService() {
	type usage struct{ Octets int }
	counter := scef.WithService(func(s *scef.SCEF) {
		actor.DefineService[usage](s.Directory.UEs, "usage").Always(
			actor.On(func(_ *actor.Context, _ *usage, e nidd.Opened) { fmt.Println("opened", e.APN) }),
			actor.On(func(_ *actor.Context, u *usage, e nidd.Received) { u.Octets += len(e.Data) }),
			actor.On(func(c *actor.Context, u *usage, e nidd.Closed) {
				fmt.Println("closed", e.APN, "after", u.Octets, "octets")
				c.Stop()
			}))
	})
	core, err := nftest.Start(nftest.WithSCEF(counter))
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
	if err := meter.Uplink([]byte("42 kWh")); err != nil {
		log.Fatal(err)
	}
	core.Advance(time.Minute)
	meter.Detach()
	core.Advance(time.Minute)
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// opened meters
	// closed meters after 6 octets
}
