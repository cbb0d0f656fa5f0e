// Command tinyeir is an EIR made of one function. Peers, overload control,
// metrics, flags and a clean stop come from nf.Program.
package main

import (
	"context"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// recalledModel is the type allocation code of a meter that must stay off the network.
const recalledModel = "35209900"

// onECR checks an identity (TS 29.272 6.2.1). It may block, for example to query a database.
func onECR(_ context.Context, req *s13.ECR) (*s13.ECA, error) {
	switch imei := req.TerminalInformation.IMEI; {
	case !imei.Valid():
		return nil, s13.ErrEquipmentUnknown
	case imei.TAC() == recalledModel:
		return &s13.ECA{EquipmentStatus: diameter.Some(s13.EquipmentStatusBlacklisted)}, nil
	}
	return &s13.ECA{EquipmentStatus: diameter.Some(s13.EquipmentStatusWhitelisted)}, nil
}

func wire(node *nf.Node) error {
	s13.HandleECR(node, onECR)
	return nil
}

// The name eir gives it the stock EIR's default host and ports, where an MME looks for it.
func main() { nf.Program{Name: "eir", Summary: "an EIR that blocks one model", Wire: wire}.Main() }
