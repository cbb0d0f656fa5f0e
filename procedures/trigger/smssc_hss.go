package trigger

import (
	"slices"
	"sync"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
)

// An hssFinder keeps an SMS-SC's S6c requests away from serving nodes. Those
// advertise S6c for the sake of their alerts (TS 29.338 6.2.3), so routing by
// realm and application would take one for an HSS.
type hssFinder struct {
	node  *transport.Node
	named device.Node

	mu    sync.Mutex
	fresh bool
	ways  []diameter.Identity // none if the node's own routing will do
	turn  int
}

func newHSSFinder(node *transport.Node, host diameter.Identity) *hssFinder {
	f := &hssFinder{node: node, named: device.Node{Host: host}}
	node.Watch(func(transport.PeerEvent) {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.fresh = false
	})
	return f
}

// via returns the option for the next request.
func (f *hssFinder) via() transport.Option {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.fresh && f.named.Host == "" {
		f.ways, f.fresh = waysToHSS(f.node.Peers(), f.node.Realm()), true
	}
	if len(f.ways) == 0 {
		return transport.Via("")
	}
	f.turn++
	return transport.Via(f.ways[f.turn%len(f.ways)])
}

// nowhere is no peer's name (RFC 6761 6.4), so a request that must go that way has no route.
const nowhere diameter.Identity = "hss.invalid"

// waysToHSS returns the HSSs among the peers, or else the relays, or else nowhere,
// if any peer could be mistaken for one.
func waysToHSS(peers []transport.PeerStatus, realm diameter.Identity) []diameter.Identity {
	var servers, relays []diameter.Identity
	var mistakable, foreign bool
	for _, p := range peers {
		has := func(app diameter.AppID) bool { return slices.Contains(p.Applications, app) }
		switch {
		case !p.Up:
		case has(diameter.AppRelay):
			relays = append(relays, p.Host)
		case !has(s6c.Application.ID):
		case has(sgd.Application.ID) && !has(s6m.Application.ID):
			mistakable = mistakable || p.Realm.Equal(realm)
		case !p.Realm.Equal(realm):
			foreign = true // only the routing table can say whether it leads to an HSS
		default:
			servers = append(servers, p.Host)
		}
	}
	switch {
	case !mistakable:
		return nil
	case servers != nil:
		return servers
	case relays == nil && !foreign:
		return []diameter.Identity{nowhere}
	}
	return relays
}
