package transport

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/outbound"
)

// Proxy is like [Dispatch], but for a proxy agent (RFC 6733 2.8.2). The function also
// gets the requests for other hosts and realms, and those with mandatory AVPs that the
// node does not know. It may answer a request itself, or change it and forward it.
func Proxy[Q diameter.Request](n *Node, dispatch func(in *Incoming[Q])) {
	var prototype Q
	n.server.HandleAsProxy(prototype.Command(), allocator(n, dispatch))
}

// Forward sends the request towards its destination, with any changes made to it,
// and passes the answer back to the peer that asked. The request keeps its Session-Id,
// origin and End-to-End id, and gains a Route-Record. Unknown AVPs pass in both directions.
//
// If inspect is not nil, it sees the answer first and may change it. It must not block.
func (in *Incoming[Q]) Forward(inspect func(diameter.Answer), options ...Option) {
	in.dispatcher.agent.Proxy(&in.inbound, inspect, merge(options))
}

// Forward is like [Incoming.Forward], but for an actor that holds the request. The
// request leaves once this turn is stored.
func Forward[Q diameter.Request](c *actor.Context, in *Incoming[Q], inspect func(diameter.Answer), options ...Option) {
	if c.Holds(in) {
		in.decision.forward = &forwarding{inspect, merge(options)}
		c.Settle(in)
	}
}

// forwarding holds the arguments of [Forward] until the turn is stored.
type forwarding struct {
	inspect func(diameter.Answer)
	options outbound.Options
}
