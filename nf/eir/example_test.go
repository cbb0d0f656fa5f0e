package eir_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/eir"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/equipment"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// An EIR that blocks all equipment that is not in its list.
func ExampleWithDefaultStatus() {
	var register *eir.EIR
	core, err := nftest.Start(nftest.WithNode("eir", func(node *nf.Node) error {
		register = eir.Add(node, eir.WithDefaultStatus(s13.EquipmentStatusBlacklisted))
		return nil
	}), nftest.WithMME(mme.WithEIR(equipment.Check{AllowUnknown: true})))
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
	fmt.Println(meter.Status().Trouble)

	err = register.Import(context.Background(), provision.Equipment{IMEI: sim.IMEI, Status: s13.EquipmentStatusWhitelisted})
	if err != nil {
		log.Fatal(err)
	}
	meter.Attach()
	core.Advance(time.Minute)
	fmt.Println(meter.Status().State)
	if err := core.Stop(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// the EIR does not allow the equipment
	// idle
}
