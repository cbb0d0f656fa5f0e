package nf_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// A network function from a plain function, and a client of it, on loopback.
func Example() {
	ctx := context.Background()
	eir := nf.New(nf.Config{Diameter: transport.Config{Host: "eir.example.org", Listen: []string{"tcp://127.0.0.1:0"}}})
	s13.HandleECR(eir, func(_ context.Context, req *s13.ECR) (*s13.ECA, error) {
		fmt.Println("asked about", req.TerminalInformation.IMEI)
		return nil, s13.ErrEquipmentUnknown
	})
	if err := eir.Start(ctx); err != nil {
		log.Fatal(err)
	}

	mme := nf.New(nf.Config{Diameter: transport.Config{Host: "mme.example.org", Peers: []transport.Peer{{Host: eir.Host(), URL: eir.Addrs()[0]}}}})
	mme.Advertise(s13.Application)
	if err := errors.Join(mme.Start(ctx), mme.WaitForPeer(ctx, eir.Host())); err != nil {
		log.Fatal(err)
	}
	_, err := s13.CallECR(ctx, mme, &s13.ECR{TerminalInformation: tgpp.TerminalInformation{IMEI: "35209900176148"}})
	fmt.Println("unknown:", errors.Is(err, s13.ErrEquipmentUnknown))

	if err := errors.Join(mme.Stop(ctx), eir.Stop(ctx)); err != nil {
		log.Fatal(err)
	}
	// Output:
	// asked about 35209900176148
	// unknown: true
}

func ExampleSecret() {
	config := nf.HTTPConfig{AdminTokens: []nf.Secret{"sixteen-or-more-characters"}}
	fmt.Println(config.AdminTokens)
	// Output: [[secret]]
}
