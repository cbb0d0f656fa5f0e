package transport_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"log/slog"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// An EIR made of a plain function, and an MME that asks it over TCP.
func Example() {
	ctx := context.Background()
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	quiet := actor.Config{Logger: slog.New(slog.DiscardHandler)}

	eirSystem := actor.NewSystem(quiet)
	eir, err := transport.NewNode(eirSystem, transport.Config{
		Host: "eir.example.org", Realm: "example.org", Listen: []string{"tcp://127.0.0.1:0"},
	})
	check(err)
	s13.HandleECR(eir, func(context.Context, *s13.ECR) (*s13.ECA, error) { return nil, s13.ErrEquipmentUnknown })
	check(errors.Join(eirSystem.Start(ctx), eir.Start()))

	mmeSystem := actor.NewSystem(quiet)
	mme, err := transport.NewNode(mmeSystem, transport.Config{
		Host: "mme.example.org", Realm: "example.org", Peers: []transport.Peer{{Host: eir.Host(), URL: eir.Addrs()[0]}},
	})
	check(err)
	mme.Advertise(s13.Application)
	check(errors.Join(mmeSystem.Start(ctx), mme.Start()))
	check(mme.WaitForPeer(ctx, eir.Host()))

	_, err = s13.CallECR(ctx, mme, &s13.ECR{TerminalInformation: tgpp.TerminalInformation{IMEI: "35209900176148"}})
	fmt.Println(err)

	check(errors.Join(mme.Stop(ctx), mmeSystem.Stop(ctx), eir.Stop(ctx), eirSystem.Stop(ctx)))
	// Output: ECA from "eir.example.org": DIAMETER_ERROR_EQUIPMENT_UNKNOWN (experimental 5422)
}
