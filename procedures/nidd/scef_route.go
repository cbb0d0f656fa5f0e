package nidd

import (
	"errors"
	"time"
	"unique"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// A servingNode is an MME or SGSN, and the route to it.
type servingNode struct {
	device.Node `cbor:"1,keyasint,omitzero"`
	// Via is the peer through which a roamer's requests came, such as an IWK-SCEF.
	// The SCEF's requests go back through it. If it is empty, any route will do.
	Via diameter.Identity `cbor:"2,keyasint,omitzero"`
}

// servingNodeOf returns the node that sent a CMR.
func servingNodeOf(c *actor.Context, in *incomingCMR) servingNode {
	n := servingNode{Node: device.OriginOf(in.Request)}
	visited := in.Request.VisitedPLMNID
	mayBeRoaming := visited.IsZero() || !visited.Contains(device.IMSI(c))
	if mayBeRoaming && !in.Peer().Equal(n.Host) {
		n.Via = unique.Make(in.Peer()).Value()
	}
	return n
}

// lateFor is how long after an update an earlier request from another node may still be on its way.
const lateFor = 10 * time.Second

func (conn *scefConnection) justUpdated(c *actor.Context) bool {
	return c.Now().Sub(conn.updatedAt).Abs() < lateFor
}

// takeServingNode makes the sender of an update the serving node, and reports whether
// that is a change. One that undoes a move at once may have been sent before that move.
func (conn *scefConnection) takeServingNode(c *actor.Context, sender servingNode) (moved bool) {
	moved = !conn.MME.Is(sender.Node)
	conn.updatesCrossed = moved && conn.justUpdated(c)
	if moved {
		conn.Doubtful = conn.updatesCrossed && conn.Former != nil && conn.Former.Is(sender.Node)
		conn.Former = new(conn.MME)
	}
	conn.MME, conn.updatedAt = sender, c.Now()
	return moved
}

// mayBeAt reports whether a node may be the one that has the device.
func (conn *scefConnection) mayBeAt(node device.Node) bool {
	return conn.MME.Is(node) || conn.Doubtful && conn.Former.Is(node)
}

// forgetFormer is for when there is no more doubt which node has the device.
func (conn *scefConnection) forgetFormer() { conn.Former, conn.Doubtful = nil, false }

// learnServingNode makes the sender of an ODR the serving node, and reports whether
// that is a change. The sender has the device, but sends no update if it does not
// know that the SCEF thinks otherwise: another node's update may have come late,
// or have been for a move that the device did not complete. Just after an update that
// crossed no other, though, it is more likely the ODR that is late.
func (s *SCEF) learnServingNode(c *actor.Context, conn *scefConnection, in *incomingODR) (moved bool) {
	if in.Request.OriginHost.Equal(conn.MME.Host) || conn.justUpdated(c) && !conn.updatesCrossed {
		return false
	}
	sender := servingNode{Node: device.OriginOf(in.Request)}
	// An ODR has no Visited-PLMN-Id, so a roamer is known by the sender's realm.
	if !in.Peer().Equal(sender.Host) && !sender.Realm.Equal(s.node.Realm()) {
		sender.Via = unique.Make(in.Peer()).Value()
	}
	conn.MME, conn.Former, conn.Doubtful = sender, new(conn.MME), true
	return true
}

// via returns the route for the connection's next request.
func (conn *scefConnection) via() transport.Option {
	if conn.bypassVia {
		return transport.Via("")
	}
	return transport.Via(conn.MME.Via)
}

// bypassViaAfter is how long requests fail before another route than Via is tried.
const bypassViaAfter = time.Minute

// chooseRouteAfter chooses the route for the attempt that follows a failure. The
// peer in Via may be gone for good, so after a while every other attempt bypasses it.
func (conn *scefConnection) chooseRouteAfter(c *actor.Context, err error) {
	conn.bypassVia = !conn.bypassVia && errors.Is(err, transport.ErrNoRoute) && conn.Debt.FailingFor(c) >= bypassViaAfter
}
