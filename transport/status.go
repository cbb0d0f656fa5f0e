package transport

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/base"
)

// PeerStatus is a look at one peer.
type PeerStatus struct {
	Host diameter.Identity
	// URL is empty unless the peer is configured.
	URL string
	// State is the name in RFC 6733 5.6, such as "I-Open".
	State actor.Behaviour
	// Up says whether the peer is given requests, and Since when that last changed.
	Up    bool
	Since time.Time
	// LastError says why the last connection or attempt ended.
	LastError string

	// The rest is set while the link is open.

	// Watchdog is the state in RFC 3539: "OKAY", "SUSPECT" or "REOPEN".
	Watchdog     string
	Realm        diameter.Identity
	Address      string
	Product      string
	Applications []diameter.AppID
	// StateID is the Origin-State-Id of its CER or CEA, or 0.
	StateID uint32
}

// Peers returns the peers that are configured or connected, by name.
func (n *Node) Peers() []PeerStatus {
	ps := &n.peers
	ps.mu.Lock()
	defer ps.mu.Unlock()
	return slices.SortedFunc(maps.Values(ps.statuses), func(a, b PeerStatus) int {
		return cmp.Or(cmp.Compare(a.Host, b.Host), cmp.Compare(a.URL, b.URL), cmp.Compare(a.Product, b.Product))
	})
}

// WaitForPeer returns once a peer is up, or ctx has ended. In a simulation it runs it until then.
func (n *Node) WaitForPeer(ctx context.Context, host diameter.Identity) error {
	for ps := &n.peers; ; {
		ps.mu.Lock()
		up := ps.up[host.Canonical()] > 0
		if ps.change == nil {
			ps.change = make(chan struct{})
		}
		change := ps.change
		ps.mu.Unlock()
		if up {
			return nil
		}
		if err := n.world.Wait(ctx, change); err != nil {
			return err
		}
	}
}

// A DisconnectCause is the reason given in a DPR (RFC 6733 5.4.3).
type DisconnectCause int32

// After any cause but Rebooting, a peer is not dialled again for Config.HoldOff.
const (
	Rebooting DisconnectCause = iota
	Busy
	DoNotWantToTalkToYou
)

// Disconnect parts from a peer by DPR, if its link is open, and does not wait.
func (n *Node) Disconnect(host diameter.Identity, cause DisconnectCause) {
	for _, i := range n.peers.instancesOf(host.Canonical()) {
		n.peers.address(i).Deliver(stop{base.DisconnectCause(cause)})
	}
}

// A PeerEvent is a change in another node.
type PeerEvent struct {
	// Host is canonical.
	Host   diameter.Identity
	Change PeerChange
}

// A PeerChange is a kind of [PeerEvent].
type PeerChange uint8

const (
	// PeerUp means that a peer has begun to take requests.
	PeerUp PeerChange = iota + 1
	// PeerDown means that it has ceased to.
	PeerDown
	// PeerRestarted means that a host, which may lie behind an agent, has shown
	// a new Origin-State-Id: it has lost its state (RFC 6733 8.16).
	PeerRestarted
)

// Watch adds a function that hears of changes in other nodes, from any
// goroutine, and must not block. It is called before the node starts.
func (n *Node) Watch(watch func(PeerEvent)) {
	if n.phase.Load() != wiring {
		panic("transport: Watch is being called on a node that has started")
	}
	n.peers.watchers = append(n.peers.watchers, watch)
}

func (ps *peers) announce(host diameter.Identity, change PeerChange) {
	for _, watch := range ps.watchers {
		ps.node.guard(func() { watch(PeerEvent{host, change}) })
	}
}

// publish records an instance's status, and announces the first of a host's to come up and the last to go down.
func (ps *peers) publish(i instance, status PeerStatus) {
	host := status.Host.Canonical()
	ps.mu.Lock()
	was, known := ps.statuses[i]
	if known && was.Up == status.Up {
		status.Since = was.Since
	}
	ps.statuses[i] = status
	change := ps.count(host, was.Up, status.Up)
	if ps.change != nil {
		close(ps.change)
		ps.change = nil
	}
	ps.mu.Unlock()
	tell := ps.node.log.logger.Info
	if status.URL == "" { // a peer that dials in decides how often this happens
		tell = func(what string, details ...any) { ps.node.log.complain(slog.LevelInfo, what, details...) }
	}
	switch {
	case status.Up && !was.Up:
		tell("peer up", "peer", status.Host, "address", status.Address)
	case was.Up && !status.Up:
		tell("peer down", "peer", status.Host, "reason", status.LastError)
	}
	if change != 0 {
		ps.announce(host, change)
	}
}

func (ps *peers) forget(i instance) {
	ps.mu.Lock()
	ps.count(i.host(), ps.statuses[i].Up, false)
	delete(ps.statuses, i)
	ps.mu.Unlock()
	ps.node.changed()
}

// noteState looks for a restart in any message. Only a higher id counts, since one sent before the restart may come late.
func (ps *peers) noteState(e *diameter.Envelope) {
	if id := e.OriginStateID.Value; id != 0 && len(e.OriginHost) <= maxName {
		ps.compareState(e.OriginHost.Canonical(), id, false)
	}
}

// compareState announces a restart if id is higher than the host's last or, when it is sure to be the latest, differs.
func (ps *peers) compareState(host diameter.Identity, id uint32, latest bool) {
	ps.mu.Lock()
	last, known := ps.states.Get(host)
	fresh := id > last || latest && id != last && id != 0
	if fresh {
		host = diameter.Identity(strings.Clone(string(host)))
		ps.states.Put(host, id)
	}
	ps.mu.Unlock()
	if fresh && known {
		ps.node.log.warn("peer restarted", "peer", host)
		ps.announce(host, PeerRestarted)
	}
}
