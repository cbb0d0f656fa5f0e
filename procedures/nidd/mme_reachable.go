package nidd

import (
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/instant"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// notReachable is a device's Not Reachable for NIDD flags (5.6.3). They belong
// to the device and not to a connection, since one update serves all its
// connections to an SCEF.
type notReachable struct {
	Flags []flag `cbor:"1,keyasint,omitempty"`
}

// A flag is set for one SCEF. As a message, it sets it.
type flag struct {
	SCEF device.Node `cbor:"1,keyasint"`
	// Occasion is the next paging window, if there is one. If the SCEF was
	// Requested to retransmit then, the flag lapses. Otherwise the update is due.
	Occasion  time.Time `cbor:"2,keyasint,omitzero"`
	Requested bool      `cbor:"3,keyasint,omitzero"`
	// Due says that the device has become reachable, and the SCEF has yet to hear.
	Due bool `cbor:"4,keyasint,omitzero"`
	// update is the CMR whose answer resets the flag. Setting the flag again forgets it.
	update diameter.Request
}

type (
	// heardOf says that an SCEF has taken the device's data, which wakes it as an update would.
	heardOf          struct{ scef device.Node }
	connectionClosed struct{}
	// announcement gives a connection an answer that concerns more than the flag.
	announcement transport.Outcome[*t6a.CMA]
)

const (
	flagTimer actor.Timer = "flags"
	// How soon an update that is due is sent again, while the device is within reach.
	announceAgain = 2 * time.Second
)

func (m *mme) defineNotReachable() {
	m.flags = actor.DefineService[notReachable](m.serving.UEs, "not-reachable")
	m.flags.Always(
		actor.On(func(c *actor.Context, n *notReachable, f flag) {
			n.reset(func(old flag) bool { return old.SCEF.Is(f.SCEF) })
			n.Flags = append(n.Flags, f)
			n.schedule(c)
		}),
		actor.On(func(c *actor.Context, n *notReachable, _ device.Reachable) {
			for i := range n.Flags {
				n.Flags[i].Due, n.Flags[i].Occasion = true, time.Time{}
			}
			m.announce(c, n)
		}),
		actor.OnTimer(flagTimer, m.announce),
		actor.On(m.announced),
		actor.On(func(c *actor.Context, n *notReachable, e heardOf) {
			n.reset(func(f flag) bool { return f.Due && f.SCEF.Is(e.scef) })
			n.schedule(c)
		}),
		actor.On(func(c *actor.Context, n *notReachable, _ connectionClosed) {
			n.reset(func(f flag) bool { return m.connectionTo(c, f.SCEF) == nil })
			n.schedule(c)
		}))
}

func (n *notReachable) reset(which func(flag) bool) {
	if n.Flags = slices.DeleteFunc(n.Flags, which); len(n.Flags) == 0 {
		n.Flags = nil
	}
}

func (n *notReachable) schedule(c *actor.Context) {
	var next time.Time
	for _, f := range n.Flags {
		if next = instant.Earlier(next, f.Occasion); f.Due {
			next = instant.Earlier(next, c.Now().Add(announceAgain))
		}
	}
	if c.Cancel(flagTimer); !next.IsZero() {
		c.SetDeadline(flagTimer, next)
	}
}

func (m *mme) connectionTo(c *actor.Context, scef device.Node) *mmeConnection {
	for id, conn := range m.connections.Each(c) {
		if _, behaviour := m.connections.Peek(c, id); behaviour != releasing && conn.SCEF.Is(scef) {
			return conn
		}
	}
	return nil
}

// announce is the third case of 5.7.2, for the flags that are due.
func (m *mme) announce(c *actor.Context, n *notReachable) {
	come := func(f flag) bool { return !f.Occasion.IsZero() && !f.Occasion.After(c.Now()) }
	n.reset(func(f flag) bool { return f.Requested && come(f) || m.connectionTo(c, f.SCEF) == nil })
	reach := m.serving.Reach(c)
	for i := range n.Flags {
		switch f := &n.Flags[i]; {
		case f.update != nil || !f.Due && !come(*f):
		case reach == device.Connected || reach == device.Pageable:
			req := m.cmr(c, m.connectionTo(c, f.SCEF), t6a.ConnectionActionUpdate)
			m.indicateReachable(c, req)
			transport.Send(c, m.node, req, m.via(c))
			*f = flag{SCEF: f.SCEF, Due: true, update: req}
		default:
			// It has gone back to sleep, so the update waits for its next window or contact.
			*f = flag{SCEF: f.SCEF, Occasion: instant.RoundUp(m.serving.NextOccasion(c))}
		}
	}
	n.schedule(c)
}

func (m *mme) indicateReachable(c *actor.Context, req *t6a.CMR) {
	req.CMRFlags, req.MaximumUEAvailabilityTime = diameter.Some(t6a.CMRFlagsUEReachableIndicator), m.availableUntil(c)
}

// availableUntil is for a device that can be reached now.
func (m *mme) availableUntil(c *actor.Context) time.Time {
	ue := m.serving.UE(c)
	switch {
	case m.serving.Reach(c) == device.Connected:
		return m.serving.AvailableUntil(c)
	case ue.PowerSaving.EDRX > 0:
		_, closes := ue.PowerSaving.PagingWindow(device.IMSI(c), c.Now())
		return instant.Earlier(closes, ue.SleepsAt)
	}
	return ue.SleepsAt
}

// announced resets a flag, unless the SCEF may not have heard.
func (m *mme) announced(c *actor.Context, n *notReachable, out transport.Outcome[*t6a.CMA]) {
	if out.Err == nil && out.Answer.ExtendedPCO != nil || peerHasNoConnection(out.Err) {
		bearer := radio.Bearer(out.Request.(*t6a.CMR).BearerIdentifier[0])
		c.Send(m.connections.Child(c.Key(), idOf(bearer)), announcement(out))
	}
	i := slices.IndexFunc(n.Flags, func(f flag) bool { return f.update == out.Request })
	switch {
	case i < 0:
	case owed.Passing(out.Err):
		n.Flags[i].update = nil
	default:
		n.reset(func(f flag) bool { return f.update == out.Request })
		n.schedule(c)
	}
}
