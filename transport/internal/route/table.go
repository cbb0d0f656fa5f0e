// Package route chooses the next hop of a request (RFC 6733 6.1). It has no
// lock and no clock, and every identity given to it is canonical.
package route

import (
	"cmp"
	"slices"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/message"
	"github.com/troupe-nf/troupe/transport/internal/recent"
)

// These bound what a table remembers from the traffic that it sees.
const (
	maxLearned   = 16384
	maxRedirects = 16384
	maxChoices   = 1024
)

// A Peer is a node that takes requests, over a link of type L.
type Peer[L any] struct {
	Host, Realm diameter.Identity
	Apps        []diameter.AppID
	Link        L
}

// Relays reports whether the peer advertised the relay application.
func (p *Peer[L]) Relays() bool { return slices.Contains(p.Apps, diameter.AppRelay) }

func (p *Peer[L]) takes(app diameter.AppID) bool { return p.Relays() || slices.Contains(p.Apps, app) }

// An Entry is a configured route; see transport.Path.
type Entry struct {
	Realm       diameter.Identity
	Application diameter.AppID
	Peer        diameter.Identity
	Priority    int
	Weight      int
	Proxy       bool

	IMSIPrefix   string
	RewriteRealm diameter.Identity
}

// A Destination is where a request wants to go.
type Destination struct {
	Host, Realm diameter.Identity
	App         diameter.AppID
	// IMSIPrefix is what [Table.IMSIPrefix] has found for the request.
	IMSIPrefix string
}

// A Table holds the peers that are up, and what is known of the nodes behind them.
type Table[L any] struct {
	entries       []Entry
	byPrefix      map[string][]Entry // "" has the entries with no IMSI prefix
	longestPrefix int
	rewrites      bool

	peers     []*Peer[L]                    // in the order they came up
	byHost    map[diameter.Identity]tier[L] // the instances of each
	learned   *recent.Map[diameter.Identity, diameter.Identity]
	redirects *recent.Map[redirectKey, redirect]
	choices   map[choiceKey][]tier[L] // a cache for tiers
}

type choiceKey struct {
	realm      diameter.Identity
	app        diameter.AppID
	imsiPrefix string
	agentsOnly bool
}

// New returns a table for the node self. A request goes to self only if its Destination-Host or a route names it.
func New[L any](self *Peer[L], entries []Entry) *Table[L] {
	entries = slices.Clone(entries)
	slices.SortStableFunc(entries, func(a, b Entry) int { return cmp.Compare(a.Priority, b.Priority) })
	t := &Table[L]{
		entries:   entries,
		byPrefix:  map[string][]Entry{},
		byHost:    map[diameter.Identity]tier[L]{self.Host: {{peer: self, weight: 1}}},
		learned:   recent.New[diameter.Identity, diameter.Identity](maxLearned),
		redirects: recent.New[redirectKey, redirect](maxRedirects),
		choices:   map[choiceKey][]tier[L]{},
	}
	for _, e := range entries {
		t.byPrefix[e.IMSIPrefix] = append(t.byPrefix[e.IMSIPrefix], e)
		t.longestPrefix = max(t.longestPrefix, len(e.IMSIPrefix))
		t.rewrites = t.rewrites || e.RewriteRealm != ""
	}
	return t
}

// Add makes a peer eligible.
func (t *Table[L]) Add(p *Peer[L]) {
	t.peers, t.byHost[p.Host] = append(t.peers, p), append(t.byHost[p.Host], candidate[L]{peer: p, weight: 1})
	clear(t.choices)
}

// Remove undoes Add, if that was called.
func (t *Table[L]) Remove(p *Peer[L]) {
	if i := slices.Index(t.peers, p); i >= 0 {
		t.peers = slices.Delete(t.peers, i, i+1)
		t.byHost[p.Host] = slices.DeleteFunc(t.byHost[p.Host], func(c candidate[L]) bool { return c.peer == p })
		if len(t.byHost[p.Host]) == 0 {
			delete(t.byHost, p.Host)
		}
		clear(t.choices)
	}
}

// Peer returns a usable peer of this name, or nil. If the host has several instances, they take turns.
func (t *Table[L]) Peer(host diameter.Identity, usable func(*Peer[L]) bool) *Peer[L] {
	return t.byHost[host].next(usable)
}

// Learn notes that host lies behind the peer agent.
func (t *Table[L]) Learn(host, agent diameter.Identity) {
	if known, _ := t.learned.Get(host); known != agent {
		t.learned.Put(message.CloneName(host), agent)
	}
}

// Knows reports whether a peer or a configured route is for a request's realm.
func (t *Table[L]) Knows(d Destination) bool {
	return d.IMSIPrefix != "" ||
		slices.ContainsFunc(t.byPrefix[""], func(e Entry) bool { return e.Realm == d.Realm || e.Realm == "" }) ||
		slices.ContainsFunc(t.peers, func(p *Peer[L]) bool { return p.Realm == d.Realm })
}

// Next returns the best peer that is usable, or nil. A request for a host goes
// to that host or to an agent, and never to another endpoint.
func (t *Table[L]) Next(d Destination, usable func(*Peer[L]) bool) *Peer[L] {
	if d.Host != "" {
		if p := t.Peer(d.Host, usable); p != nil {
			return p
		}
		if agent, ok := t.learned.Get(d.Host); ok {
			if p := t.Peer(agent, func(p *Peer[L]) bool { return p.takes(d.App) && usable(p) }); p != nil {
				return p
			}
		}
	}
	for _, tier := range t.tiers(choiceKey{d.Realm, d.App, d.IMSIPrefix, d.Host != ""}) {
		if p := tier.next(usable); p != nil {
			return p
		}
	}
	return nil
}

// tiers returns the candidates for a kind of request, best first.
func (t *Table[L]) tiers(key choiceKey) []tier[L] {
	if tiers, ok := t.choices[key]; ok {
		return tiers
	}
	var tiers []tier[L]
	if key.imsiPrefix != "" {
		entries := t.byPrefix[key.imsiPrefix]
		tiers = slices.Concat(t.configured(entries, key.realm, key), t.configured(entries, "", key))
	}
	// Another server would not know the subscriber, and its refusal would be taken as final.
	if key.imsiPrefix == "" || key.agentsOnly {
		tiers = append(tiers, t.realmTiers(key)...)
	}
	if len(t.choices) >= maxChoices {
		clear(t.choices)
	}
	key.realm = message.CloneName(key.realm)
	t.choices[key] = tiers
	return tiers
}

// realmTiers returns the candidates for a realm and application, whoever the subscriber is.
func (t *Table[L]) realmTiers(key choiceKey) []tier[L] {
	var endpoints, relaysInRealm, otherRelays tier[L]
	for _, p := range t.peers {
		c := candidate[L]{peer: p, weight: 1}
		switch inRealm := p.Realm == key.realm; {
		case inRealm && !key.agentsOnly && slices.Contains(p.Apps, key.app):
			endpoints = append(endpoints, c)
		case inRealm && p.Relays():
			relaysInRealm = append(relaysInRealm, c)
		case p.Relays():
			otherRelays = append(otherRelays, c)
		}
	}
	entries := t.byPrefix[""]
	return slices.Concat(t.configured(entries, key.realm, key), []tier[L]{endpoints}, t.configured(entries, "", key), []tier[L]{relaysInRealm, otherRelays})
}

// configured returns a tier for each priority among the entries for a realm.
func (t *Table[L]) configured(entries []Entry, realm diameter.Identity, key choiceKey) (tiers []tier[L]) {
	var priority int
	for _, e := range entries {
		for _, instance := range t.byHost[e.Peer] {
			p := instance.peer
			if e.Realm != realm || e.Application != 0 && e.Application != key.app ||
				!p.takes(key.app) || key.agentsOnly && !e.Proxy && !p.Relays() {
				continue
			}
			if tiers == nil || e.Priority != priority {
				tiers, priority = append(tiers, nil), e.Priority
			}
			last := &tiers[len(tiers)-1]
			*last = append(*last, candidate[L]{peer: p, weight: max(e.Weight, 1)})
		}
	}
	return tiers
}

// A tier is peers of one priority, which share the traffic by weight.
type tier[L any] []candidate[L]

type candidate[L any] struct {
	peer           *Peer[L]
	weight, credit int
}

// next is a smooth weighted round robin. Each usable candidate gains its weight in
// credit. The one with the most credit is chosen, and loses the sum of the weights.
func (t tier[L]) next(usable func(*Peer[L]) bool) *Peer[L] {
	var chosen *candidate[L]
	total := 0
	for i := range t {
		if c := &t[i]; usable(c.peer) {
			c.credit, total = c.credit+c.weight, total+c.weight
			if chosen == nil || c.credit > chosen.credit {
				chosen = c
			}
		}
	}
	if chosen == nil {
		return nil
	}
	chosen.credit -= total
	return chosen.peer
}
