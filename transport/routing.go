package transport

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/overload"
	"github.com/troupe-nf/troupe/transport/internal/route"
)

// maxLinks is how many links one request is tried on.
const maxLinks = 4

// A hop is a peer as the routing table knows it.
type hop = route.Peer[*conn]

// choose finds a link that a call has not been on. The lock is held.
func (o *outbound) choose(c *call, now time.Duration) (*conn, error) {
	var full bool
	var overloaded []*hop
	usable := func(p *hop) bool {
		if !c.mayTake(p) || slices.Contains(overloaded, p) {
			return false
		}
		room := p.Link.hasRoom()
		full = full || !room
		return room
	}
	first := c.link == nil
	// A report that names the destination leaves no other way (RFC 7683 5.2.2).
	scope := overload.Scope{Type: diameter.OCHostReport, App: c.to.App, Name: c.to.Host}
	if scope.Name == "" {
		scope.Type, scope.Name = diameter.OCRealmReport, c.to.Realm
	}
	if first && o.withholds(c, scope, now) {
		return nil, withheld(scope.Name)
	}
	for p := o.next(c, usable, now); p != nil; p = o.next(c, usable, now) {
		// If the node picks the server itself, it diverts what that server has asked to be spared.
		if c.to.Host != "" || p.Relays() || !o.withholds(c, overload.Scope{App: c.to.App, Name: p.Host}, now) {
			return p.Link, nil
		}
		overloaded = append(overloaded, p)
	}
	switch {
	case overloaded != nil:
		return nil, withheld(overloaded[0].Host)
	case full:
		return nil, fmt.Errorf("%w: every link to %s is full", actor.ErrBusy, scope.Name)
	}
	return nil, fmt.Errorf("%w to %.255q for application %d", ErrNoRoute, cmp.Or(c.via, scope.Name), c.to.App)
}

func (o *outbound) next(c *call, usable func(*hop) bool, now time.Duration) *hop {
	if c.via != "" {
		return o.routes.Peer(c.via, usable)
	}
	p := o.routes.Next(c.to, usable)
	if p != nil && p.Host == c.to.Host {
		return p
	}
	return cmp.Or(o.routes.First(o.routes.Redirected(c.routed(p), now), c.to, usable), p)
}

// routed describes a call that is bound for p, or for nowhere.
func (c *call) routed(p *hop) route.Request {
	r := route.Request{Destination: c.to, AVPs: c.frame[diameter.HeaderLen:]}
	if p != nil {
		r.Hop = p.Host
	}
	return r
}

// mayTake reports whether a call has yet to be where p is.
func (c *call) mayTake(p *hop) bool {
	if p.Link == c.link || len(c.tried) >= maxLinks-1 || slices.Contains(c.tried, p.Link) {
		return false
	}
	return c.from == nil || !passedThrough(c.frame, p.Host)
}

// withholds applies the peers' overload reports. An agent leaves that to the origin, which sees the same reports.
func (o *outbound) withholds(c *call, scope overload.Scope, now time.Duration) bool {
	return c.from == nil && o.reactor.Withholds(scope, c.priority, now)
}

func withheld(name diameter.Identity) error {
	return fmt.Errorf("%w: %s", ErrOverload, name)
}

// retry sends a call elsewhere if its answer is a protocol error that invites that. The lock is held.
func (o *outbound) retry(c *call, frame []byte, now time.Duration) bool {
	var next *conn
	switch result := resultIn(frame); result {
	case diameter.ErrTooBusy, diameter.ErrUnableToDeliver:
		// A request for this very peer would only reach it again by a longer way, unless that is to another instance.
		next, _ = o.choose(c, now) // without another link, the answer stands
		if next != nil && c.to.Host == c.link.route.Host && next.route.Host != c.to.Host {
			next = nil
		}
		// RFC 6733 3 wants no T bit after an error answer. But an agent gives these
		// also when it has lost a server that may have acted, and must not act again.
		if result == diameter.ErrUnableToDeliver || c.link.route.Relays() || !originOf(frame).Equal(c.link.host) {
			c.header.Flags |= diameter.FlagRetransmitted
		}
	case diameter.ErrRedirectIndication:
		var ans diameter.ErrorAnswer
		if c.via != "" || diameter.Decode(frame, &ans) != nil {
			return false
		}
		hosts := o.routes.Redirect(c.routed(&c.link.route), ans.Answer(), now)
		if p := o.routes.First(hosts, c.to, func(p *hop) bool { return c.mayTake(p) && p.Link.hasRoom() }); p != nil {
			next = p.Link
		}
	}
	if next != nil {
		o.transmit(c, next, now)
	}
	return next != nil
}

// failback makes a link eligible, after sending first on it, if there is one.
func (o *outbound) failback(link *conn, first []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if first != nil {
		link.send(first)
	}
	if o.routes != nil {
		o.routes.Add(&link.route)
	}
}

// retire gives a link no more requests.
func (o *outbound) retire(link *conn) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.routes != nil {
		o.routes.Remove(&link.route)
	}
}

// failover moves the calls on a retired link to others, with the T bit (RFC 6733
// 5.5.4). Those with nowhere to go stay, unless the link is lost for good.
func (o *outbound) failover(link *conn, lost bool) {
	n := o.node
	var stranded []*call
	o.mu.Lock()
	now := n.now()
	for _, c := range o.pending.on(link) {
		if next, err := o.choose(c, now); err == nil {
			o.pending.remove(c)
			c.header.Flags |= diameter.FlagRetransmitted
			o.transmit(c, next, now)
			n.counts.failovers.Add(1)
		} else if lost {
			o.pending.remove(c)
			stranded = append(stranded, c)
		}
	}
	o.mu.Unlock()
	for _, c := range stranded {
		o.end(c, nil, fmt.Errorf("%w: %s", ErrLinkLost, link.host))
	}
}

// learn notes that a message from host came through a link, so that requests for it may go back that way.
func (o *outbound) learn(host diameter.Identity, through *conn) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.routes != nil && host != "" && len(host) <= maxName && !through.host.Equal(o.node.config.Host) {
		o.routes.Learn(host.Canonical(), through.route.Host)
	}
}

func (o *outbound) knows(realm diameter.Identity) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.routes != nil && o.routes.Knows(realm)
}
