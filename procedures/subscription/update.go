package subscription

import (
	"bytes"
	"errors"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/delta"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// An update is a child of the subscriber that brings one serving node's copy of
// the profile up to date, by IDR and DSR (TS 29.272 5.2.2.1.3 and 5.2.2.2.3). It
// exists only while there is something to send.
//
// A request that got no answer may or may not have been served. So an update first
// takes the node all the way from Held to Target, by requests that are safe to
// repeat. Only then does it look at what has changed since.
type update struct {
	Node   device.Node    `cbor:"1,keyasint,omitzero"`
	Held   device.Profile `cbor:"2,keyasint,omitzero"`
	Target device.Profile `cbor:"3,keyasint,omitzero"`
	// Answered counts the requests between Held and Target that have been answered.
	Answered int `cbor:"4,keyasint,omitzero"`
	// Arming puts a UE Reachability Request in the IDR for this Target, and Arm in that for the next.
	Arm    bool        `cbor:"5,keyasint,omitzero"`
	Arming bool        `cbor:"6,keyasint,omitzero"`
	Debt   retry.State `cbor:"7,keyasint,omitzero"`
}

const (
	upToDate       actor.Behaviour = "inStep"
	awaitingAnswer actor.Behaviour = "awaitingAnswer"
)

type (
	// startUpdate says that a node needs an update from the profile that it holds.
	startUpdate struct {
		node                device.Node
		held                device.Profile
		requestReachability bool
	}
	// nodeStatus tells the subscriber what an IDA or a DSA said about its sender.
	nodeStatus struct {
		node                        device.Node
		features                    []diameter.SupportedFeatures
		services                    *tgpp.SupportedServices
		userUnknown, areaRestricted bool
	}
)

func (h *HSS) defineUpdate() {
	k := actor.DefineChild[update](h.Kind, "update")
	h.updates = k
	k.When(upToDate,
		actor.On(h.onStartUpdate))
	h.updateSender = retry.Define(k, retry.Config[update]{
		State:    func(u *update) *retry.State { return &u.Debt },
		Send:     h.sendUpdate,
		Awaiting: awaitingAnswer,
	})
	k.When(awaitingAnswer,
		retry.OnAnswer(h.updateSender, h.onIDA),
		retry.OnAnswer(h.updateSender, h.onDSA))
	k.Always(
		// An update that is under way finds later changes to the profile by itself.
		actor.On(func(_ *actor.Context, u *update, m startUpdate) { u.Arm = u.Arm || m.requestReachability }),
		actor.On(func(c *actor.Context, _ *update, _ obsolete) { c.Stop() }))
}

// updating reports whether a node has yet to take a change to the caller's subscriber.
func (h *HSS) updating(c *actor.Context, node device.Node) bool {
	_, behaviour := h.updates.Peek(c, idOf(node))
	return behaviour != upToDate
}

func (h *HSS) stopUpdating(c *actor.Context, node device.Node) {
	if h.updating(c, node) {
		c.Send(h.updates.Child(c.Key(), idOf(node)), obsolete{})
	}
}

func (h *HSS) onStartUpdate(c *actor.Context, u *update, m startUpdate) {
	*u = update{Node: m.node, Held: m.held, Target: m.held, Arm: m.requestReachability}
	h.updateSender.Send(c, u)
}

// sendUpdate sends the first IDR or DSR that has not been answered. When the node
// has reached the Target, the profile as it is now becomes the next. When that
// brings nothing to send, the update ends.
func (h *HSS) sendUpdate(c *actor.Context, u *update) diameter.Request {
	req := u.nextRequest()
	if req == nil && h.retarget(c, u) {
		req = u.nextRequest()
	}
	switch req := req.(type) {
	case *s6a.IDR:
		h.Insert(c, &Registration{Node: u.Node}, req)
	case *s6a.DSR:
		req.RequestEnvelope, req.UserName = u.Node.Envelope(h.features...), device.IMSI(c)
		transport.Send(c, h.node, req)
	default:
		c.Stop()
	}
	return req
}

// retarget makes the current profile the Target. It returns false if the node no longer serves the subscriber.
func (h *HSS) retarget(c *actor.Context, u *update) bool {
	s := h.Subscriber(c)
	serving := s.Serving()
	i := slices.IndexFunc(serving, func(r *Registration) bool { return r.Is(u.Node) })
	if i < 0 {
		return false
	}
	*u = update{Node: u.Node, Held: u.Target, Target: h.profileFor(s, serving[i]), Arming: u.Arm && s.Awaited}
	return true
}

// nextRequest returns the first unanswered request between Held and Target, with no envelope, or nil.
func (u *update) nextRequest() diameter.Request {
	change := new(delta.Change)
	if !bytes.Equal(u.Held, u.Target) { // Comparing is much cheaper than decoding both.
		change = delta.Between(u.Held.Data(), u.Target.Data())
	}
	var requests []diameter.Request
	if data := change.Insertion(); data != nil || u.Arming {
		idr := &s6a.IDR{SubscriptionData: valueOf(data)}
		if u.Arming {
			idr.IDRFlags = diameter.Some(s6a.IDRFlagsUEReachabilityRequest)
		}
		requests = append(requests, idr)
	}
	for _, dsr := range change.Withdrawals() {
		requests = append(requests, dsr)
	}
	if u.Answered >= len(requests) {
		return nil
	}
	return requests[u.Answered]
}

// Insert sends a service's own IDR to a node, once, with the envelope and the IMSI
// filled in. The caller gets the transport.Outcome. To repeat the IDR until it is
// answered, call Insert from the Send function of a retry.Config.
func (h *HSS) Insert(c *actor.Context, to *Registration, req *s6a.IDR) {
	req.RequestEnvelope, req.UserName = to.Envelope(h.features...), device.IMSI(c)
	transport.Send(c, h.node, req)
}

func (h *HSS) onIDA(c *actor.Context, u *update, ans *s6a.IDA, err error) {
	if err == nil {
		h.tellSubscriber(c, nodeStatus{
			node: u.Node, features: ans.SupportedFeatures, services: ans.SupportedServices,
			areaRestricted: ans.IDAFlags.Value.Has(s6a.IDAFlagsNetworkNodeAreaRestricted),
		})
	}
	h.continueUpdate(c, u, err)
}

func (h *HSS) onDSA(c *actor.Context, u *update, ans *s6a.DSA, err error) {
	if err == nil {
		h.tellSubscriber(c, nodeStatus{node: u.Node, areaRestricted: ans.DSAFlags.Value.Has(s6a.DSAFlagsNetworkNodeAreaRestricted)})
	}
	h.continueUpdate(c, u, err)
}

// continueUpdate goes on to the next request, after the final outcome of one.
func (h *HSS) continueUpdate(c *actor.Context, u *update, err error) {
	switch {
	case errors.Is(err, s6a.ErrUserUnknown):
		h.tellSubscriber(c, nodeStatus{node: u.Node, userUnknown: true})
		c.Stop()
		return
	case err != nil:
		c.Logger().Warn("the serving node did not take a change of subscription", "node", u.Node.Host, "error", err)
	}
	u.Answered++
	h.updateSender.Send(c, u)
}

// onNodeStatus brings a node's registrations up to date with what it has answered.
func (h *HSS) onNodeStatus(c *actor.Context, s *Subscriber, m nodeStatus) {
	for _, r := range s.RegisteredAt(m.node) {
		r.AreaRestricted = m.areaRestricted && r.Role == device.SGSN
		if m.userUnknown {
			h.Purge(c, s, r)
		}
		if m.services != nil {
			r.Events = m.services.SupportedMonitoringEvents.Value
		}
		// A node that turns out not to support a barring cannot keep the subscriber (TS 29.272 7.3.10).
		if len(m.features) > 0 && featureLists(m.features) != r.Features {
			r.Features = featureLists(m.features)
			h.cancelIfInadmissible(c, s, r)
		}
	}
}
