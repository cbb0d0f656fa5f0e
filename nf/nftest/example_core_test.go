package nftest_test

import (
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A command waits a day for a sleeping meter. In a test, New and Lab.Device would do the first half.
func ExampleStart() {
	core, err := nftest.Start(nftest.WithWatcher(func(m nftest.Message) {
		if m.Name == "TDA" {
			fmt.Println(m)
		}
	}))
	if err != nil {
		log.Fatal(err)
	}
	sim := nftest.SIM(1)
	sim.NIDDAPN, sim.PSMPeriod = "meters", 24*time.Hour
	if err := core.Subscribe(sim); err != nil {
		log.Fatal(err)
	}
	meter, err := core.AddDevice(ue.Config{SIM: sim})
	if err != nil {
		log.Fatal(err)
	}
	meter.Attach()
	core.Advance(time.Minute)

	command := core.App.Send(meter, []byte("read"))
	core.Advance(24 * time.Hour)
	fmt.Println(command.Status(), "after", command.Waited().Round(time.Hour))
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// mme>scef TDA 5653
	// mme>scef TDA 2001
	// SUCCESS after 24h0m0s
}

// One node is both the SCEF and the PCRF, in a network of another PLMN.
func ExampleBlueprint() {
	both := nftest.Blueprint{Name: "edge", Replaces: []string{"scef", "pcrf"}, Wire: func(core *nftest.Core, node *nf.Node) error {
		core.SCEF = scef.Add(node, append(core.SCEFOptions(), scef.WithPCRF(node.Host()))...)
		pcrf.Add(node)
		return nil
	}}
	core, err := nftest.Start(nftest.WithBlueprint(both), nftest.WithPLMN(tgpp.MustPLMN("999-70")))
	if err != nil {
		log.Fatal(err)
	}
	_, err = core.App.Book(1000, 1e6, 24*time.Hour)
	fmt.Println(core.Host("pcrf"), err)
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output: edge.epc.mnc070.mcc999.3gppnetwork.org <nil>
}
