package nidd_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/stage"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An SCEF with nothing but NIDD holds a packet for a device that never connects.
func ExampleAddSCEF() {
	ctx, network := context.Background(), stage.New() // nodes in virtual time
	hss := network.Node("hss")
	subscribers := subscription.AddHSS(hss, subscription.HSSConfig{Home: tgpp.MustPLMN("001-01")})
	nidd.AddHSS(hss, subscribers, nidd.HSSConfig{})
	node := network.Node("scef", "hss")
	scef := nidd.AddSCEF(node, device.NewDirectory(node.System(), "ue"), nidd.SCEFConfig{
		Notify: func(_ context.Context, n nidd.Notification) error {
			fmt.Println("in the end:", n.Status)
			return nil
		},
	})
	network.Start()
	plan := subscription.Plan{Identity: device.Identity{ExternalID: "meter@example.org"}, NIDDAPN: "meters"}
	_, err := subscribers.Put(ctx, subscription.Subscription{IMSI: "001010000000001", Data: plan.Data()})
	if err != nil {
		log.Fatal(err)
	}

	config, err := scef.Configure(ctx, nidd.Configuration{Application: "utility", Device: plan.Identity})
	if err != nil {
		log.Fatal(err)
	}
	delivery, err := scef.Send(ctx, "utility", config.ID, nidd.Downlink{Data: []byte("read"), MaximumLatency: time.Hour})
	fmt.Println("at first:", delivery.Status, err)
	_, err = scef.Get(ctx, "another", config.ID)
	fmt.Println("for another application:", err)
	network.Advance(2 * time.Hour)
	// Output:
	// at first: BUFFERING <nil>
	// for another application: nidd: no such configuration
	// in the end: FAILURE_TIMEOUT
}
