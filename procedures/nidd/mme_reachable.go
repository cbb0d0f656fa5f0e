package nidd

import (
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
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
	// update is the CMR whose answer resets the flag. Setting the flag again forgets it.
	update diameter.Request
}

func (m *mme) defineNotReachable() {
	m.flags = actor.DefineService[notReachable](m.serving.UEs, "not-reachable")
	m.flags.Always(
		actor.On(func(_ *actor.Context, n *notReachable, f flag) {
			n.Flags = append(slices.DeleteFunc(n.Flags, func(old flag) bool { return old.SCEF.Is(f.SCEF) }), f)
		}),
		actor.On(m.announce),
		actor.On(announced),
		actor.On(func(c *actor.Context, _ *notReachable, _ device.Detached) { c.Stop() }))
}

// announce is the third case of 5.7.2.
func (m *mme) announce(c *actor.Context, n *notReachable, _ device.Reachable) {
	for i := range n.Flags {
		f := &n.Flags[i]
		for id, conn := range m.connections.Each(c) {
			if _, behaviour := m.connections.Peek(c, id); f.update == nil && behaviour == open && conn.SCEF.Is(f.SCEF) {
				req := conn.cmr(c, t6a.ConnectionActionUpdate)
				req.CMRFlags = diameter.Some(t6a.CMRFlagsUEReachableIndicator)
				transport.Send(c, m.node, req)
				f.update = req
			}
		}
	}
	// With no connection left to an SCEF, there is no one to tell.
	n.Flags = slices.DeleteFunc(n.Flags, func(f flag) bool { return f.update == nil })
}

// announced resets a flag, or keeps it for the next contact if the SCEF did not hear.
func announced(_ *actor.Context, n *notReachable, out transport.Outcome[*t6a.CMA]) {
	i := slices.IndexFunc(n.Flags, func(f flag) bool { return f.update == out.Request })
	switch {
	case i < 0:
	case out.Err == nil || peerHasNoConnection(out.Err):
		n.Flags = slices.Delete(n.Flags, i, i+1)
	default:
		n.Flags[i].update = nil
	}
}
