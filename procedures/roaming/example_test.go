package roaming_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/procedures/internal/stage"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// An IWK-SCEF passes a roamer's packet to its SCEF, and charges for it.
func Example() {
	network := stage.New() // nodes in virtual time
	t6a.HandleODR(network.Node("scef"), func(context.Context, *t6a.ODR) (*t6a.ODA, error) { return nil, nil })
	iwk := network.Node("iwkscef", "scef")
	roaming.AddIWKSCEF(iwk, roaming.NewLedger(iwk.System(), func(_ context.Context, records []roaming.Record) error {
		for _, r := range records {
			fmt.Println(r.Kind, r.IMSI, r.Octets, "octets for", r.SCEF)
		}
		return nil
	}))
	mme := network.Node("mme", "iwkscef")
	mme.Advertise(t6a.Application)
	network.Start()

	req := &t6a.ODR{UserIdentifier: tgpp.UserIdentifier{UserName: "001010000000001"}, BearerIdentifier: []byte{5}, NonIPData: []byte("42 kWh")}
	req.DestinationHost = "scef.example.org"
	if _, err := t6a.CallODR(context.Background(), mme.With(transport.Via(iwk.Host())), req); err != nil {
		log.Fatal(err)
	}
	network.Advance(time.Second)
	// Output: uplink 001010000000001 6 octets for scef.example.org
}
