package mobility

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// ErrBadPrefix is returned by [HSS.Reset] for what cannot be a User-Id.
var ErrBadPrefix = errors.New("a prefix is the first 5 to 15 digits of an IMSI")

// Reset makes the serving nodes register devices again, each at its next contact.
// It covers the IMSIs that begin with one of the prefixes, or all if none is given.
// An RSR goes to every node that has ever registered a subscriber, and to every peer
// that speaks S6a. Reset blocks until each RSR is stored, and returns their hosts.
// The RSRs are then sent until they are answered.
func (h *HSS) Reset(ctx context.Context, prefixes ...string) ([]diameter.Identity, error) {
	for _, prefix := range prefixes {
		if len(prefix) < 5 || len(prefix) > 15 || strings.Trim(prefix, "0123456789") != "" {
			return nil, ErrBadPrefix
		}
	}
	var nodes []device.Node
	for _, peer := range h.servingPeers() {
		nodes = append(nodes, device.NodeAt(peer.Host, peer.Realm))
	}
	for host, err := range h.servingNodes.kind.Keys(ctx, "") {
		if err != nil {
			return nil, err
		}
		if stored := (device.Node{Host: diameter.Identity(host)}); !slices.ContainsFunc(nodes, stored.Is) {
			nodes = append(nodes, stored)
		}
	}
	hosts := []diameter.Identity{}
	for _, node := range nodes {
		host := node.Host.Canonical()
		if _, err := actor.Call(ctx, h.servingNodes.kind.At(string(host)), resetNode{node: node, prefixes: slices.Clone(prefixes)}); err != nil {
			return hosts, fmt.Errorf("resetting %s: %w", host, err)
		}
		hosts = append(hosts, host)
	}
	return hosts, nil
}

func (h *HSS) servingPeers() []transport.PeerStatus {
	return slices.DeleteFunc(h.node.Peers(), func(p transport.PeerStatus) bool {
		return !p.Up || !slices.Contains(p.Applications, s6a.Application.ID)
	})
}

// resetOnConnect sends an RSR to each serving node that connects, if the HSS may have
// lost its registrations. Either the configuration says so, or the node is unknown
// and older than this process, and so may have registered with an earlier one. A
// node's age comes from its Origin-State-Id, which is usually the time of its start.
func (h *HSS) resetOnConnect() {
	world := h.node.System().World()
	started := world.Now()
	var seen sync.Map
	resetNewPeers := func() {
		for _, peer := range h.servingPeers() {
			host, began := peer.Host.Canonical(), time.Unix(int64(peer.StateID), 0)
			// An id that reads as more than 20 years ago is a counter, not a time.
			older := began.Unix() < started.Unix() && began.After(started.AddDate(-20, 0, 0))
			if !older && !h.lostRegistrations {
				continue
			}
			if _, done := seen.LoadOrStore(host, nil); done {
				continue
			}
			q := resetNode{node: device.NodeAt(peer.Host, peer.Realm), onlyIfUnknown: !h.lostRegistrations}
			actor.Post(h.servingNodes.kind.At(string(host)), q, func(_ struct{}, err error) {
				if err != nil {
					seen.Delete(host)
				}
			})
		}
	}
	h.node.Watch(func(e transport.PeerEvent) {
		if e.Change == transport.PeerUp {
			world.Schedule(resetNewPeers)
		}
	})
}
