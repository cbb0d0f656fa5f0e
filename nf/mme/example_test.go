package mme_test

import (
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
)

// A custom service that counts each device's contacts. The count survives a restart.
func ExampleWithService() {
	type tally struct{ Contacts int }
	counter := mme.WithService(func(m *mme.MME) {
		actor.DefineService[tally](m.Serving.UEs, "tally").Always(
			actor.On(func(_ *actor.Context, t *tally, _ device.Reachable) { t.Contacts++ }),
			actor.On(func(c *actor.Context, t *tally, _ device.Detached) {
				fmt.Println(device.IMSI(c), "made", t.Contacts, "contacts")
				c.Stop()
			}))
	})
	core, err := nftest.Start(nftest.WithMME(counter))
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
	core.Advance(3*24*time.Hour + time.Hour)
	meter.Detach()
	core.Advance(time.Minute)
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output: 001010000000001 made 4 contacts
}
