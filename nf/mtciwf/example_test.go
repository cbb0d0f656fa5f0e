package mtciwf_test

import (
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/nf/mtciwf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// An MTC-IWF that serves one server, which may send two triggers a day.
func ExampleWithSCS() {
	core, err := nftest.Start(
		nftest.WithMTCIWF(mtciwf.WithSCS(trigger.SCS{Identity: "15551234567", Quota: 2})),
		nftest.WithSCEF(scef.WithSCSIdentity("15551234567")))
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
	for n := range 3 {
		err := core.App.Trigger(meter, fmt.Append(nil, "wake ", n), time.Hour).Err()
		fmt.Println("over the quota:", errors.Is(err, trigger.StatusError(tsp.RequestStatusQuotaExceeded)))
	}
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// over the quota: false
	// over the quota: false
	// over the quota: true
}
