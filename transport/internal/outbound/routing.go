package outbound

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/message"
	"github.com/troupe-nf/troupe/transport/internal/overload"
	"github.com/troupe-nf/troupe/transport/internal/peer"
	"github.com/troupe-nf/troupe/transport/internal/route"
)

// The Sender's lock is held throughout this file.

// maxLinks is the most links that one request is tried on.
const maxLinks = 4

// A hop is a peer as the routing table knows it.
type hop = route.Peer[*peer.Conn]

// chooseLink returns the best link that the request has not tried, or why there is none.
func (s *Sender) chooseLink(r *Request, now time.Duration) (*peer.Conn, error) {
	// If the overloaded host or realm is the destination itself, no other link helps (RFC 7683 5.2.2).
	destination := overload.Scope{Type: diameter.OCHostReport, App: r.destination.App, Name: r.destination.Host}
	if destination.Name == "" {
		destination.Type, destination.Name = diameter.OCRealmReport, r.destination.Realm
	}
	if r.link == nil && s.mustWithhold(r, destination, now) {
		return nil, fmt.Errorf("%w: %s", ErrOverload, destination.Name)
	}

	var someFull bool
	var overloaded []*hop
	usable := func(p *hop) bool {
		if !r.mayTry(p) || slices.Contains(overloaded, p) {
			return false
		}
		room := s.hasRoom(p.Link)
		someFull = someFull || !room
		return room
	}
	for p := s.nextHop(r, usable, now); p != nil; p = s.nextHop(r, usable, now) {
		// When the node picks the server itself, it diverts requests from one that has reported overload.
		picksServer := r.destination.Host == "" && !p.Relays()
		if !picksServer || !s.mustWithhold(r, overload.Scope{Type: diameter.OCHostReport, App: r.destination.App, Name: p.Host}, now) {
			return p.Link, nil
		}
		overloaded = append(overloaded, p)
	}
	switch {
	case overloaded != nil:
		return nil, fmt.Errorf("%w: %s", ErrOverload, overloaded[0].Host)
	case someFull:
		return nil, fmt.Errorf("%w: every link to %s is full", actor.ErrBusy, destination.Name)
	}
	return nil, fmt.Errorf("%w to %.255q for application %d", ErrNoRoute, cmp.Or(r.via, destination.Name), r.destination.App)
}

// nextHop returns the best usable peer, or nil. A cached redirection overrides
// the routing table, unless the destination host is itself a peer.
func (s *Sender) nextHop(r *Request, usable func(*hop) bool, now time.Duration) *hop {
	if r.via != "" {
		return s.routes.Peer(r.via, usable)
	}
	p := s.routes.Next(r.destination, usable)
	if p != nil && p.Host == r.destination.Host {
		return p
	}
	redirectHosts := s.routes.Redirected(r.forRedirection(p), now)
	return cmp.Or(s.routes.First(redirectHosts, r.destination, usable), p)
}

// forRedirection describes the request to the cache of redirections. p is its next hop, or nil if it has none.
func (r *Request) forRedirection(p *hop) route.Request {
	described := route.Request{Destination: r.destination, AVPs: r.frame[diameter.HeaderLen:]}
	if p != nil {
		described.Hop = p.Host
	}
	return described
}

// mayTry reports whether the request may go to p: it has tries left, and has not been there before.
func (r *Request) mayTry(p *hop) bool {
	if p.Link == r.link || len(r.tried) >= maxLinks-1 || slices.Contains(r.tried, p.Link) {
		return false
	}
	return !r.forwarded || !message.HasRouteRecord(r.frame, p.Host)
}

// hasRoom reports whether a link can take another request. Half of its write queue is kept for answers.
func (s *Sender) hasRoom(link *peer.Conn) bool {
	return link.Pending < s.config.MaxPending && link.Queued() < s.config.WriteQueue/2
}

// mustWithhold applies the overload reports for a scope. An agent leaves that to the origin, which sees the same reports.
func (s *Sender) mustWithhold(r *Request, scope overload.Scope, now time.Duration) bool {
	return !r.forwarded && s.reactor.Withholds(scope, r.priority, now)
}

// reroute sends a request on another link if its answer is 3002, 3004 or 3006, and reports whether it did.
func (s *Sender) reroute(r *Request, answer []byte, now time.Duration) bool {
	var link *peer.Conn
	switch result := message.Result(answer); result {
	case diameter.ErrTooBusy, diameter.ErrUnableToDeliver:
		link = s.alternativeLink(r, now)
		// RFC 6733 3 forbids the T bit after an error answer. But an agent also gives these
		// results when it has lost a server that may have acted, which must not act twice.
		if result == diameter.ErrUnableToDeliver || r.link.Route.Relays() || !message.OriginHost(answer).Equal(r.link.Host()) {
			r.Header.Flags |= diameter.FlagRetransmitted
		}
	case diameter.ErrRedirectIndication:
		link = s.redirectedLink(r, answer, now)
	}
	if link != nil {
		s.transmit(r, link, now)
	}
	return link != nil
}

// alternativeLink returns another link for a request that its peer has refused, or nil.
func (s *Sender) alternativeLink(r *Request, now time.Duration) *peer.Conn {
	link, err := s.chooseLink(r, now)
	if err != nil {
		return nil
	}
	// If the destination itself refused, an agent would only take the request back
	// there. Another instance of the destination is worth trying.
	if host := r.destination.Host; host == r.link.Route.Host && link.Route.Host != host {
		return nil
	}
	return link
}

// redirectedLink returns the link to a host that a 3006 answer names, or nil.
func (s *Sender) redirectedLink(r *Request, answer []byte, now time.Duration) *peer.Conn {
	var ans diameter.ErrorAnswer
	if r.via != "" || diameter.Decode(answer, &ans) != nil {
		return nil
	}
	hosts := s.routes.Redirect(r.forRedirection(&r.link.Route), ans.Answer(), now)
	if p := s.routes.First(hosts, r.destination, func(p *hop) bool { return r.mayTry(p) && s.hasRoom(p.Link) }); p != nil {
		return p.Link
	}
	return nil
}
