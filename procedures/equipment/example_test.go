package equipment_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/troupe-nf/troupe/procedures/equipment"
	"github.com/troupe-nf/troupe/procedures/internal/stage"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// An EIR in which a model is permitted, and one device of that model is stolen.
func Example() {
	ctx, network := context.Background(), stage.New() // nodes in virtual time
	eir := equipment.AddEIR(network.Node("eir"), equipment.EIRConfig{})
	mme := network.Node("mme", "eir")
	mme.Advertise(s13.Application)
	network.Start()

	for _, entry := range []equipment.Entry{
		{ID: "35209900", Status: s13.EquipmentStatusWhitelisted},
		{ID: "35209900176148", Status: s13.EquipmentStatusBlacklisted},
	} {
		if _, err := eir.Put(ctx, entry); err != nil {
			log.Fatal(err)
		}
	}
	for _, imei := range []tgpp.IMEI{"35209900000001", "35209900176148", "99000000000001"} {
		ans, err := s13.CallECR(ctx, mme, &s13.ECR{TerminalInformation: tgpp.TerminalInformation{IMEI: imei}})
		if errors.Is(err, s13.ErrEquipmentUnknown) {
			fmt.Println(imei, "is unknown")
		} else if err == nil {
			fmt.Println(imei, "is stolen:", ans.EquipmentStatus.Value == s13.EquipmentStatusBlacklisted)
		}
	}
	// Output:
	// 35209900000001 is stolen: false
	// 35209900176148 is stolen: true
	// 99000000000001 is unknown
}
