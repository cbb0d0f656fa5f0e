package trigger_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/stage"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// A trigger crosses four nodes, and waits in vain for a device that never attaches.
func Example() {
	ctx, network := context.Background(), stage.New() // nodes in virtual time
	hss := network.Node("hss")
	subscribers := subscription.AddHSS(hss, subscription.HSSConfig{Home: tgpp.MustPLMN("001-01")})
	trigger.AddHSS(hss, subscribers, trigger.HSSConfig{})
	trigger.AddSMSSC(network.Node("smssc", "hss"), trigger.SMSSCConfig{})
	trigger.AddMTCIWF(network.Node("mtciwf", "hss", "smssc"), trigger.MTCIWFConfig{})
	scef := trigger.AddSCEF(network.Node("scef", "mtciwf"), trigger.SCEFConfig{
		Notify: func(_ context.Context, t trigger.Transaction) error {
			fmt.Println(t.Result)
			return nil
		},
	})
	network.Start()
	plan := subscription.Plan{Identity: device.Identity{ExternalID: "meter@example.org"}, APN: "internet"}
	_, err := subscribers.Put(ctx, subscription.Subscription{IMSI: "001010000000001", Data: plan.Data()})
	if err != nil {
		log.Fatal(err)
	}

	sent, err := scef.Send(ctx, "utility", trigger.Trigger{Device: plan.Identity, Payload: []byte("wake"), Validity: time.Hour})
	fmt.Println(sent.Result, err)
	network.Advance(2 * time.Hour)

	_, err = scef.Send(ctx, "utility", trigger.Trigger{Device: device.Identity{ExternalID: "stranger@example.org"}})
	fmt.Println(errors.Is(err, trigger.StatusError(tsp.RequestStatusInvalidExternalID)))
	// Output:
	// TRIGGERED <nil>
	// EXPIRED
	// true
}
