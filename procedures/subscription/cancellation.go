package subscription

import (
	"errors"
	"fmt"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A cancellation is a child of the subscriber that sends one serving node a CLR
// until it is answered. The same type is the message that starts it.
type cancellation struct {
	Node device.Node          `cbor:"1,keyasint,omitzero"`
	Type s6a.CancellationType `cbor:"2,keyasint,omitzero"`
	// Part is the role that a combined node loses. It is zero for any other node.
	Part device.Role `cbor:"3,keyasint,omitzero"`
	Debt retry.State `cbor:"4,keyasint,omitzero"`
	// Reattach asks the device to attach again, which gives the node a fresh copy of the profile.
	Reattach bool `cbor:"5,keyasint,omitzero"`
}

// obsolete ends a cancellation or an update that is no longer needed.
type obsolete struct{}

const (
	noCancellation actor.Behaviour = "settled"
	awaitingCLA    actor.Behaviour = "awaitingCLA"
)

func (h *HSS) defineCancellation() {
	k := actor.DefineChild[cancellation](h.Kind, "cancellation")
	h.cancellations = k
	k.When(noCancellation)
	clr := retry.Define(k, retry.Config[cancellation]{
		State:    func(x *cancellation) *retry.State { return &x.Debt },
		Send:     h.sendCLR,
		Awaiting: awaitingCLA,
	})
	k.When(awaitingCLA,
		retry.OnAnswer(clr, onCLA))
	k.Always(
		actor.On(func(c *actor.Context, x *cancellation, next cancellation) {
			*x = next
			clr.Send(c, x)
		}),
		actor.On(func(c *actor.Context, _ *cancellation, _ obsolete) { c.Stop() }))
}

// sendCLR tells a node that it no longer serves the subscriber (TS 29.272 5.2.1.2.3).
func (h *HSS) sendCLR(c *actor.Context, x *cancellation) diameter.Request {
	req := &s6a.CLR{RequestEnvelope: x.Node.Envelope(), UserName: device.IMSI(c), CancellationType: x.Type}
	req.CLRFlags.Set = x.Part != 0 || x.Reattach
	if x.Part == device.MME {
		req.CLRFlags.Value |= s6a.CLRFlagsS6aS6dIndicator
	}
	if x.Reattach {
		req.CLRFlags.Value |= s6a.CLRFlagsReattachRequired
	}
	transport.Send(c, h.node, req)
	return req
}

// onCLA ends the cancellation whatever the result: the registration has gone already.
func onCLA(c *actor.Context, x *cancellation, _ *s6a.CLA, err error) {
	if err != nil && !errors.Is(err, s6a.ErrUserUnknown) {
		c.Logger().Warn("the serving node refused a CLR, and may go on serving the device", "node", x.Node.Host, "error", err)
	}
	c.Stop()
}

func idOf(node device.Node) string { return string(node.Host.Canonical()) }

func cancellationID(r *Registration) string { return fmt.Sprint(idOf(r.Node), ":", r.Role) }

// cancel removes a registration, and starts its CLR. Even a node that has purged
// the subscriber is sent one, since its PUR may have crossed a new ULR.
func (h *HSS) cancel(c *actor.Context, s *Subscriber, r *Registration, x cancellation) {
	*s.slot(r.Role) = nil
	h.stopUpdatingIfGone(c, s, r.Node)
	x.Node = r.Node
	if r.Combined {
		x.Part = r.Role
	}
	c.Send(h.cancellations.Child(c.Key(), cancellationID(r)), x)
}

// forceReattach tells the subscriber that only a new attach can bring a node up to date.
type forceReattach struct{ node device.Node }

// onForceReattach cancels a node's registrations with Reattach-Required, which goes
// only with a subscription withdrawal (TS 29.272 7.3.152).
func (h *HSS) onForceReattach(c *actor.Context, s *Subscriber, m forceReattach) {
	for _, r := range s.RegisteredAt(m.node) {
		h.cancel(c, s, r, cancellation{Type: s6a.CancellationTypeSubscriptionWithdrawal, Reattach: true})
		c.Publish(Cancelled{r.Role})
	}
}

// dropCancellations stops the unanswered CLRs that would undo a new registration.
func (h *HSS) dropCancellations(c *actor.Context, r *Registration) {
	for id, x := range h.cancellations.Each(c) {
		if x.Node.Is(r.Node) && (id == cancellationID(r) || x.Type == s6a.CancellationTypeSubscriptionWithdrawal) {
			c.Send(h.cancellations.Child(c.Key(), id), obsolete{})
		}
	}
}
