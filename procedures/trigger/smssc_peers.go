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

// An hssFinder keeps an SMS-SC's S6c requests away from serving nodes. They
// advertise S6c in order to send alerts (TS 29.338 6.2.3), so routing by realm
// and application alone would mistake one for an HSS.
type hssFinder struct {
	node *transport.Node
	// configured is the HSS in the configuration, if one is named there.
	configured device.Node

	mu sync.Mutex
	// peers are those to send through, in rotation. There are none if the node's own routing will do.
	peers []diameter.Identity
	// fresh means that no peer has come or gone since they were chosen.
	fresh bool
	sent  int
}

func newHSSFinder(node *transport.Node, host diameter.Identity) *hssFinder {
	f := &hssFinder{node: node, configured: device.Node{Host: host}}
	node.Watch(func(transport.PeerEvent) {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.fresh = false
	})
	return f
}

// via returns the option that routes the next request.
func (f *hssFinder) via() transport.Option {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.fresh && f.configured.Host == "" {
		f.peers, f.fresh = peersTowardsHSS(f.node.Peers(), f.node.Realm()), true
	}
	if len(f.peers) == 0 {
		return transport.Via("")
	}
	f.sent++
	return transport.Via(f.peers[f.sent%len(f.peers)])
}

// nowhere is no peer's name (RFC 6761 6.4), so a request sent through it fails with no route.
const nowhere diameter.Identity = "hss.invalid"

// peersTowardsHSS returns nil if no peer could be mistaken for an HSS. Otherwise
// it returns the HSSs among the peers, or else the relays, or else nowhere.
func peersTowardsHSS(peers []transport.PeerStatus, realm diameter.Identity) []diameter.Identity {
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
			// It has SGd and lacks S6m, so it is a serving node.
			mistakable = mistakable || p.Realm.Equal(realm)
		case !p.Realm.Equal(realm):
			foreign = true // Only the routing table can say whether it leads to an HSS.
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
