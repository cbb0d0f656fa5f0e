package nidd

import (
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/instant"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// notReachable holds a device's Not Reachable for NIDD flags (TS 29.128 5.6.3), and
// sends the updates that say it is reachable again (TS 29.128 5.7.2). The flags
// belong to the device, since one update serves all its connections to an SCEF.
//
// These updates need no [retry.Sender]. They are true only while the device is
// awake, so they are repeated at a short, fixed interval until it sleeps again.
type notReachable struct {
	Flags []notReachableFlag `cbor:"1,keyasint,omitempty"`
}

// A notReachableFlag is the flag for one SCEF. Sent as a message, it sets that flag.
type notReachableFlag struct {
	SCEF device.Node `cbor:"1,keyasint"`
	// Occasion is the device's next paging occasion, if it has one. An update is sent then.
	Occasion time.Time `cbor:"2,keyasint,omitzero"`
	// Requested means that the SCEF was given Occasion as Requested-Retransmission-Time.
	// It needs no update then, and the flag is simply reset.
	Requested bool `cbor:"3,keyasint,omitzero"`
	// Due means that the device has become reachable, and the SCEF has yet to hear of it.
	Due bool `cbor:"4,keyasint,omitzero"`

	// inFlight is the update whose answer resets the flag. If the flag is set anew
	// this is forgotten, so that a late answer does not reset the new one.
	inFlight diameter.Request
	attempts retry.State // counts the SCEF's refusals of the update
}

type (
	// uplinkAccepted says that an SCEF has accepted MO data from the device.
	uplinkAccepted struct{ scef device.Node }
	// connectionClosed says that one of the device's connections is ending.
	connectionClosed struct{}
	// forwardedCMA gives a connection the answer to an update that was sent on it,
	// if that has an Extended-PCO or says that the SCEF has no such connection.
	forwardedCMA cmrOutcome
)

const (
	flagTimer actor.Timer = "flags"
	// reachableRetryInterval is how soon a failed update is repeated.
	reachableRetryInterval = 2 * time.Second
)

func (m *mme) defineNotReachable() {
	m.notReachable = actor.DefineService[notReachable](m.serving.UEs, "not-reachable")
	m.notReachable.Always(
		actor.On(setFlag),
		on[device.Reachable](m.onReachableAgain),
		actor.OnTimer(flagTimer, m.sendReachableUpdates),
		actor.On(m.onReachableCMA),
		actor.On(onUplinkAccepted),
		on[connectionClosed](m.onConnectionClosed))
}

func setFlag(c *actor.Context, n *notReachable, f notReachableFlag) {
	n.resetIf(func(old notReachableFlag) bool { return old.SCEF.Is(f.SCEF) })
	n.Flags = append(n.Flags, f)
	n.setTimer(c)
}

// onReachableAgain makes an update due for every flag, since the device has made contact.
func (m *mme) onReachableAgain(c *actor.Context, n *notReachable) {
	for i := range n.Flags {
		n.Flags[i].Due, n.Flags[i].Occasion = true, time.Time{}
	}
	m.sendReachableUpdates(c, n)
}

// sendReachableUpdates sends a connection update with the UE-Reachable-Indicator
// for each flag that is due, or whose paging occasion has come.
func (m *mme) sendReachableUpdates(c *actor.Context, n *notReachable) {
	n.resetIf(func(f notReachableFlag) bool {
		return f.Requested && hasPassed(c, f.Occasion) || m.connectionTo(c, f.SCEF) == nil
	})
	reach := m.serving.Reach(c)
	for i, f := range n.Flags {
		if f.inFlight != nil || !f.Due && !hasPassed(c, f.Occasion) {
			continue
		}
		if reach != device.Connected && reach != device.Pageable {
			// The device is asleep again, so the update waits for its next occasion or contact.
			n.Flags[i] = notReachableFlag{SCEF: f.SCEF, Occasion: instant.RoundUp(m.serving.NextOccasion(c))}
			continue
		}
		req := m.newCMR(c, m.connectionTo(c, f.SCEF), t6a.ConnectionActionUpdate)
		m.indicateReachable(c, req)
		transport.Send(c, m.node, req, m.via(c))
		n.Flags[i] = notReachableFlag{SCEF: f.SCEF, Due: true, inFlight: req, attempts: f.attempts}
	}
	n.setTimer(c)
}

// onReachableCMA resets the flag whose update has been answered. After a temporary
// failure the flag stays due, and flagTimer has the update repeated.
func (m *mme) onReachableCMA(c *actor.Context, n *notReachable, out cmrOutcome) {
	if out.Err == nil && out.Answer.ExtendedPCO != nil || peerHasNoConnection(out.Err) {
		bearer := radio.Bearer(out.Request.(*t6a.CMR).BearerIdentifier[0])
		c.Send(m.connectionOn(c, bearer), forwardedCMA(out))
	}
	awaitsThis := func(f notReachableFlag) bool { return f.inFlight == out.Request }
	i := slices.IndexFunc(n.Flags, awaitsThis)
	if i < 0 {
		return
	}
	if updateGoesAgain(c, &n.Flags[i].attempts, out.Err) {
		n.Flags[i].inFlight = nil
		return
	}
	n.resetIf(awaitsThis)
	n.setTimer(c)
}

// onUplinkAccepted resets a flag that is due: the MO data has shown its SCEF that the device is reachable.
func onUplinkAccepted(c *actor.Context, n *notReachable, e uplinkAccepted) {
	n.resetIf(func(f notReachableFlag) bool { return f.Due && f.SCEF.Is(e.scef) })
	n.setTimer(c)
}

// onConnectionClosed resets the flag of an SCEF to which the device has no connection left.
func (m *mme) onConnectionClosed(c *actor.Context, n *notReachable) {
	n.resetIf(func(f notReachableFlag) bool { return m.connectionTo(c, f.SCEF) == nil })
	n.setTimer(c)
}

func (n *notReachable) resetIf(match func(notReachableFlag) bool) {
	n.Flags = slices.DeleteFunc(n.Flags, match)
	if len(n.Flags) == 0 {
		n.Flags = nil // an actor with a zero state is not kept
	}
}

// setTimer sets flagTimer to the first paging occasion or retry of any flag.
func (n *notReachable) setTimer(c *actor.Context) {
	var next time.Time
	for _, f := range n.Flags {
		next = instant.Earlier(next, f.Occasion)
		if f.Due {
			next = instant.Earlier(next, c.Now().Add(reachableRetryInterval))
		}
	}
	c.Cancel(flagTimer)
	if !next.IsZero() {
		c.SetDeadline(flagTimer, next)
	}
}

// connectionTo returns one of the device's connections to an SCEF, or nil.
func (m *mme) connectionTo(c *actor.Context, scef device.Node) *mmeConnection {
	for id, conn := range m.connections.Each(c) {
		if _, behaviour := m.connections.Peek(c, id); behaviour != releasing && conn.SCEF.Is(scef) {
			return conn
		}
	}
	return nil
}

// indicateReachable has a CMR say that the device is reachable, and until when.
func (m *mme) indicateReachable(c *actor.Context, req *t6a.CMR) {
	req.CMRFlags = diameter.Some(t6a.CMRFlagsUEReachableIndicator)
	switch ue := m.serving.UE(c); {
	case m.serving.Reach(c) == device.Connected:
		req.MaximumUEAvailabilityTime = m.serving.AvailableUntil(c)
	case ue.PowerSaving.EDRX > 0:
		_, windowEnd := ue.PowerSaving.PagingWindow(device.IMSI(c), c.Now())
		req.MaximumUEAvailabilityTime = instant.Earlier(windowEnd, ue.SleepsAt)
	default:
		req.MaximumUEAvailabilityTime = ue.SleepsAt
	}
}
