package subscription

import (
	"bytes"
	"errors"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/delta"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// An update brings one node's copy of the profile up to date (TS 29.272
// 5.2.2.1.3 and 5.2.2.2.3). It exists only while there is something to send.
//
// A request with no answer may or may not have been served. So an update goes
// all the way from Held to Target, by requests that bear repeating, before it
// looks at what has changed since.
type update struct {
	Node   device.Node    `cbor:"1,keyasint,omitzero"`
	Held   device.Profile `cbor:"2,keyasint,omitzero"`
	Target device.Profile `cbor:"3,keyasint,omitzero"`
	// Answered counts the requests on the way to Target that are done with.
	Answered int `cbor:"4,keyasint,omitzero"`
	// Arm asks for a UE reachability request, and Arming has one on the way to Target.
	Arm    bool      `cbor:"5,keyasint,omitzero"`
	Arming bool      `cbor:"6,keyasint,omitzero"`
	Debt   owed.Debt `cbor:"7,keyasint,omitzero"`
}

const (
	inStep         actor.Behaviour = "inStep"
	awaitingAnswer actor.Behaviour = "awaitingAnswer"
)

type (
	// behind says that a node, which had held until now, needs an update.
	behind struct {
		node device.Node
		held device.Profile
		arm  bool
	}
	// learnt is what an IDA or a DSA says of its node.
	learnt struct {
		node                device.Node
		features            []diameter.SupportedFeatures
		services            *s6a.IDA
		unknown, restricted bool
	}
)

func (h *HSS) defineUpdate() {
	k := actor.DefineChild[update](h.Kind, "update")
	h.updates = k
	k.When(inStep,
		actor.On(func(c *actor.Context, u *update, m behind) {
			*u = update{Node: m.node, Target: m.held, Arm: m.arm}
			h.aim(c, u)
		}))
	k.When(awaitingAnswer,
		transport.OnAnswer(func(c *actor.Context, u *update, ans *s6a.IDA, err error) {
			if err == nil {
				h.tell(c, learnt{node: u.Node, features: ans.SupportedFeatures, services: ans,
					restricted: ans.IDAFlags.Value.Has(s6a.IDAFlagsNetworkNodeAreaRestricted)})
			}
			h.answered(c, u, err)
		}),
		transport.OnAnswer(func(c *actor.Context, u *update, ans *s6a.DSA, err error) {
			if err == nil {
				h.tell(c, learnt{node: u.Node, restricted: ans.DSAFlags.Value.Has(s6a.DSAFlagsNetworkNodeAreaRestricted)})
			}
			h.answered(c, u, err)
		}),
		actor.OnResumed(h.step))
	k.When(backingOff,
		actor.OnTimer(owed.Timer, h.step))
	k.Always(
		actor.On(func(_ *actor.Context, u *update, m behind) { u.Arm = u.Arm || m.arm }),
		actor.On(func(c *actor.Context, _ *update, _ obsolete) { c.Stop() }))
}

func (h *HSS) stopUpdating(c *actor.Context, node device.Node) {
	if _, behaviour := h.updates.Peek(c, idOf(node)); behaviour != inStep {
		c.Send(h.updates.Child(c.Key(), idOf(node)), obsolete{})
	}
}

// aim takes Target as reached, and sets out for the profile as it is now.
func (h *HSS) aim(c *actor.Context, u *update) {
	s := h.Subscriber(c)
	i := slices.IndexFunc(s.Serving(), func(r *Registration) bool { return r.Is(u.Node) })
	if i < 0 {
		c.Stop()
		return
	}
	*u = update{Node: u.Node, Held: u.Target, Target: h.encodedView(s, s.Serving()[i]), Arming: u.Arm && s.Awaited}
	if change := u.change(); u.Arming || !change.Empty() {
		h.stepThrough(c, u, change)
		return
	}
	c.Stop()
}

func (u *update) change() *delta.Change {
	if bytes.Equal(u.Held, u.Target) { // which spares decoding both
		return new(delta.Change)
	}
	return delta.Between(u.Held.Data(), u.Target.Data())
}

// step sends the first request that has not been answered.
func (h *HSS) step(c *actor.Context, u *update) { h.stepThrough(c, u, u.change()) }

func (h *HSS) stepThrough(c *actor.Context, u *update, change *delta.Change) {
	to, next := &Registration{Node: u.Node}, u.Answered
	c.Become(awaitingAnswer)
	if data := change.Insertion(); data != nil || u.Arming {
		if next--; next < 0 {
			req := new(s6a.IDR)
			if data != nil {
				req.SubscriptionData = *data
			}
			if u.Arming {
				req.IDRFlags = diameter.Some(s6a.IDRFlagsUEReachabilityRequest)
			}
			h.Insert(c, to, req)
			return
		}
	}
	if withdrawals := change.Withdrawals(); next < len(withdrawals) {
		h.withdraw(c, to, withdrawals[next])
		return
	}
	h.aim(c, u)
}

func (h *HSS) answered(c *actor.Context, u *update, err error) {
	switch {
	case u.Debt.Again(c, err):
		c.Become(backingOff)
		return
	case errors.Is(err, s6a.ErrUserUnknown):
		h.tell(c, learnt{node: u.Node, unknown: true})
		c.Stop()
		return
	case err != nil:
		c.Logger().Warn("the serving node did not take a change of subscription", "node", u.Node.Host, "error", err)
	}
	u.Answered++
	h.step(c, u)
}

func (h *HSS) learn(c *actor.Context, s *Subscriber, m learnt) {
	for _, r := range s.RegisteredAt(m.node) {
		r.AreaRestricted = m.restricted && r.Role == device.SGSN
		if m.unknown {
			h.Purge(c, s, r)
		}
		if m.services != nil && m.services.SupportedServices != nil {
			r.Events = m.services.SupportedServices.SupportedMonitoringEvents.Value
		}
		// A node that turns out to lack a barring cannot keep the subscriber (7.3.10).
		if len(m.features) > 0 && listsOf(m.features) != r.Features {
			r.Features = listsOf(m.features)
			h.expel(c, s, r)
		}
	}
}

// Insert sends a service's own IDR to a node, with the envelope and the IMSI
// filled in. The caller gets the transport.Outcome.
func (h *HSS) Insert(c *actor.Context, to *Registration, req *s6a.IDR) {
	req.RequestEnvelope, req.UserName = to.Envelope(h.features...), device.IMSI(c)
	transport.Send(c, h.node, req)
}

// withdraw is Insert for a DSR.
func (h *HSS) withdraw(c *actor.Context, to *Registration, req *s6a.DSR) {
	req.RequestEnvelope, req.UserName = to.Envelope(h.features...), device.IMSI(c)
	transport.Send(c, h.node, req)
}

// AwaitReachable has the serving nodes say when the caller's device next makes
// contact. [Reachable] is published then, or when it next registers.
func (h *HSS) AwaitReachable(c *actor.Context) { h.tell(c, await{}) }

type await struct{}

func (h *HSS) arm(c *actor.Context, s *Subscriber, _ await) {
	if s.Awaited || !s.Exists() {
		return
	}
	s.Awaited = true
	for _, r := range s.Serving() {
		if r.Has(s6a.FeatureUEReachabilityNotification) {
			c.Send(h.updates.Child(c.Key(), idOf(r.Node)), behind{r.Node, h.encodedView(s, r), true})
		}
	}
}
