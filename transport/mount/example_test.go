package mount_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/fiorix/go-diameter/v4/diam"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter/bridge"
	"github.com/troupe-nf/troupe/transport/mount"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// A handler written for go-diameter answers a node's ECRs.
func ExampleHandler() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	parser, err := bridge.NewParser()
	check(err)
	ctx, system := context.Background(), actor.NewSystem(actor.Config{World: sim.New(1).NewHost()})
	node, err := transport.NewNode(system, transport.Config{Host: "eir.example.org", Realm: "example.org"})
	check(err)
	mount.Handler(node, parser, diam.HandlerFunc(func(c diam.Conn, m *diam.Message) {
		_, err := m.Answer(diam.UnableToComply).WriteTo(c)
		check(err)
	}), s13.Commands...)
	check(errors.Join(system.Start(ctx), node.Start()))

	req := &s13.ECR{TerminalInformation: tgpp.TerminalInformation{IMEI: "35209900176148"}}
	req.DestinationHost = node.Host()
	_, err = s13.CallECR(ctx, node, req)
	fmt.Println(err)
	check(errors.Join(node.Stop(ctx), system.Stop(ctx)))
	// Output: ECA from "eir.example.org": DIAMETER_UNABLE_TO_COMPLY (5012)
}
