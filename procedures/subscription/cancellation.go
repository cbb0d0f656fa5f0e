package subscription

import (
	"fmt"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A cancellation is a CLR that a node is owed (TS 29.272 5.2.1.2.3). As a
// message, it begins one.
type cancellation struct {
	Node device.Node          `cbor:"1,keyasint,omitzero"`
	Type s6a.CancellationType `cbor:"2,keyasint,omitzero"`
	// Part is the role that a combined node loses. It is zero for any other.
	Part device.Role `cbor:"3,keyasint,omitzero"`
	Debt owed.Debt   `cbor:"4,keyasint,omitzero"`
}

// obsolete ends a cancellation or an update that events have overtaken.
type obsolete struct{}

const (
	settled     actor.Behaviour = "settled"
	awaitingCLA actor.Behaviour = "awaitingCLA"
	backingOff  actor.Behaviour = "backingOff"
)

func (h *HSS) defineCancellation() {
	k := actor.DefineChild[cancellation](h.Kind, "cancellation")
	h.cancellations = k
	k.When(settled)
	k.When(awaitingCLA,
		transport.OnAnswer(func(c *actor.Context, x *cancellation, _ *s6a.CLA, err error) {
			if c.Become(backingOff); !x.Debt.Again(c, err) {
				c.Stop()
			}
		}),
		actor.OnResumed(h.sendCLR))
	k.When(backingOff,
		actor.OnTimer(owed.Timer, h.sendCLR))
	k.Always(
		actor.On(func(c *actor.Context, x *cancellation, next cancellation) {
			c.Abandon()
			*x = next
			h.sendCLR(c, x)
		}),
		actor.On(func(c *actor.Context, _ *cancellation, _ obsolete) { c.Stop() }))
}

func idOf(node device.Node) string { return string(node.Host.Canonical()) }

func cancellationID(r *Registration) string { return fmt.Sprint(idOf(r.Node), ":", r.Role) }

// cancel removes a registration. Even a node that has purged it is told, since
// its PUR may have crossed a new ULR.
func (h *HSS) cancel(c *actor.Context, s *Subscriber, r *Registration, why s6a.CancellationType) {
	*s.slot(r.Role) = nil
	h.left(c, s, r.Node)
	x := cancellation{Node: r.Node, Type: why}
	if r.Combined {
		x.Part = r.Role
	}
	c.Send(h.cancellations.Child(c.Key(), cancellationID(r)), x)
}

// forgive drops the CLRs that would undo a new registration.
func (h *HSS) forgive(c *actor.Context, r *Registration) {
	for id, x := range h.cancellations.Each(c) {
		if x.Node.Is(r.Node) && (id == cancellationID(r) || x.Type == s6a.CancellationTypeSubscriptionWithdrawal) {
			c.Send(h.cancellations.Child(c.Key(), id), obsolete{})
		}
	}
}

func (h *HSS) sendCLR(c *actor.Context, x *cancellation) {
	req := &s6a.CLR{RequestEnvelope: x.Node.Envelope(), UserName: device.IMSI(c), CancellationType: x.Type}
	switch x.Part {
	case device.MME:
		req.CLRFlags = diameter.Some(s6a.CLRFlagsS6aS6dIndicator)
	case device.SGSN:
		req.CLRFlags = diameter.Some[s6a.CLRFlags](0)
	}
	transport.Send(c, h.node, req)
	c.Cancel(owed.Timer)
	c.Become(awaitingCLA)
}
