package subscription_test

import (
	"context"
	"fmt"
	"log"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/stage"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A service of a user's own hears of each change to a subscription.
func Example() {
	ctx, network := context.Background(), stage.New() // nodes in virtual time
	hss := network.Node("hss")
	subscribers := subscription.AddHSS(hss, subscription.HSSConfig{Home: tgpp.MustPLMN("001-01")})
	actor.DefineService[struct{}](subscribers.Kind, "audit").Always(
		actor.On(func(c *actor.Context, _ *struct{}, _ subscription.ProfileChanged) {
			plan := subscription.PlanOf(subscribers.Subscriber(c).Profile.Data())
			fmt.Println(device.IMSI(c), "now has", plan.NIDDAPN)
		}),
		actor.On(func(c *actor.Context, _ *struct{}, _ subscription.Deleted) { fmt.Println(device.IMSI(c), "is gone") }))
	network.Start()

	for _, plan := range []subscription.Plan{{NIDDAPN: "meters"}, {NIDDAPN: "alarms"}} {
		_, err := subscribers.Put(ctx, subscription.Subscription{IMSI: "001010000000001", Data: plan.Data()})
		if err != nil {
			log.Fatal(err)
		}
	}
	if err := subscribers.Delete(ctx, "001010000000001"); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 001010000000001 now has alarms
	// 001010000000001 is gone
}
