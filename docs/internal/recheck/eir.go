package recheck

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// An EIR knows the status of each piece of equipment.
type EIR struct{ equipment actor.Kind[equipment] }

// equipment is the state of one IMEI. The same type is the message that sets it.
type equipment struct {
	Status diameter.Opt[s13.EquipmentStatus] `cbor:"1,keyasint,omitzero"`
}

// AddEIR makes a node answer ECR.
func AddEIR(node *transport.Node) *EIR {
	k := actor.Define[equipment](node.System(), "recheck-equipment")
	k.Always(
		transport.Serve(onECR),
		actor.On(func(_ *actor.Context, e *equipment, next equipment) { *e = next }))
	transport.Route(node, func(req *s13.ECR) (actor.Address, error) {
		return k.At(string(req.TerminalInformation.IMEI.Canonical())), nil
	})
	return &EIR{k}
}

// onECR answers with the equipment's status, if it is known (TS 29.272 6.2.1.3).
func onECR(_ *actor.Context, e *equipment, _ *s13.ECR) (*s13.ECA, error) {
	if !e.Status.Set {
		return nil, s13.ErrEquipmentUnknown
	}
	return &s13.ECA{EquipmentStatus: e.Status}, nil
}

// Set gives equipment a status.
func (e *EIR) Set(imei tgpp.IMEI, status s13.EquipmentStatus) {
	e.equipment.At(string(imei.Canonical())).Send(equipment{diameter.Some(status)})
}
