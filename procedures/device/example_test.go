package device_test

import (
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/stage"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// air is a radio network in which nobody listens.
type air struct{ receive func(tgpp.IMSI, radio.Uplink) }

func (a *air) Serve(receive func(tgpp.IMSI, radio.Uplink)) { a.receive = receive }
func (a *air) Transmit(tgpp.IMSI, radio.Downlink)          {}

// Two services attach to each UE context. One admits every device, where package
// mobility would ask the HSS. The other follows a device that falls silent.
func Example() {
	network, radios := stage.New(), new(air) // nodes in virtual time
	serving := device.NewServing(network.Node("mme").System(), radios, device.ServingConfig{ImplicitDetach: time.Hour})
	profile, err := device.NewProfile(new(s6a.SubscriptionData))
	if err != nil {
		log.Fatal(err)
	}
	actor.DefineService[struct{}](serving.UEs, "open-door").Always(
		actor.On(func(c *actor.Context, _ *struct{}, e device.Registering) {
			serving.Register(c, e.Contact, device.Node{}, profile)
		}))

	type stay struct{ Since time.Time }
	say := func(c *actor.Context, s *stay, what string) { fmt.Println(c.Now().Sub(s.Since), what) }
	actor.DefineService[stay](serving.UEs, "follower").Always(
		actor.On(func(c *actor.Context, s *stay, _ device.Attached) { s.Since = c.Now() }),
		actor.On(func(c *actor.Context, s *stay, _ device.WentIdle) { say(c, s, "idle") }),
		actor.On(func(c *actor.Context, s *stay, _ device.Lost) { say(c, s, "lost") }),
		actor.On(func(c *actor.Context, s *stay, _ device.Detached) { say(c, s, "detached") }))
	network.Start()

	radios.receive("001010000000001", radio.Contact{Attach: true, PowerSaving: radio.PowerSaving{Periodic: time.Hour}})
	network.Advance(3 * time.Hour)
	// Output:
	// 10s idle
	// 1h4m10s lost
	// 2h4m10s detached
}
