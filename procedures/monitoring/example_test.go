package monitoring_test

import (
	"context"
	"fmt"
	"log"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/stage"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// An HSS lets the SCEFs of one domain ask for anything but a device's location.
func ExampleGrant() {
	ctx, network := context.Background(), stage.New() // nodes in virtual time
	hss := network.Node("hss")
	subscribers := subscription.AddHSS(hss, subscription.HSSConfig{Home: tgpp.MustPLMN("001-01")})
	ours := monitoring.Allow("*.example.org")
	monitoring.AddHSS(hss, subscribers, monitoring.HSSConfig{
		SCEFs: func(scef diameter.Identity) tgpp.SupportedMonitoringEvents {
			return ours(scef) &^ tgpp.SupportedMonitoringEventsLocationOfTheUE
		},
	})
	scef := monitoring.AddSCEF(network.Node("scef", "hss"), monitoring.SCEFConfig{})
	network.Start()
	plan := subscription.Plan{Identity: device.Identity{ExternalID: "meter@example.org"}, APN: "internet"}
	_, err := subscribers.Put(ctx, subscription.Subscription{IMSI: "001010000000001", Data: plan.Data()})
	if err != nil {
		log.Fatal(err)
	}

	for _, event := range []t8.MonitoringType{t8.UEReachability, t8.LocationReporting} {
		_, err := scef.Subscribe(ctx, "utility", t8.MonitoringEventSubscription{
			Device: t8.Device{ExternalID: "meter@example.org"}, MonitoringType: event, MaximumNumberOfReports: 3,
		})
		fmt.Println(event, diameter.ResultOf(err).Code)
	}
	// Output:
	// UE_REACHABILITY 2001
	// LOCATION_REPORTING 5510
}
