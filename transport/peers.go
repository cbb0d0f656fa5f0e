package transport

import (
	"context"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/base"
	"github.com/troupe-nf/troupe/transport/internal/local"
)

// PeerStatus describes one peer at one moment. A peer that is several processes has a status for each.
type PeerStatus struct {
	Host diameter.Identity
	// URL is empty unless the peer is in Config.Peers.
	URL string
	// State is the peer's state as RFC 6733 5.6 names it, such as "I-Open".
	State actor.Behaviour
	// Up says whether the node sends requests to the peer, and Since when that last changed.
	Up    bool
	Since time.Time
	// LastError says why the last connection, or the last attempt at one, ended.
	LastError string

	// The remaining fields are set only while the link is open.

	// Watchdog is the link's state as RFC 3539 names it: "OKAY", "SUSPECT" or "REOPEN".
	Watchdog string
	// Realm is the peer's Origin-Realm.
	Realm diameter.Identity
	// Address is the network address of the peer's end.
	Address string
	// Product, Applications and StateID are from the peer's CER or CEA. StateID is
	// its Origin-State-Id, or 0 if it sent none.
	Product      string
	Applications []diameter.AppID
	StateID      uint32
}

// Peers returns the status of each peer that is configured or connected, sorted by host.
func (n *Node) Peers() []PeerStatus {
	var statuses []PeerStatus
	for _, s := range n.peers.Statuses() {
		statuses = append(statuses, PeerStatus(s))
	}
	return statuses
}

// WaitForPeer returns nil once a peer is up, or ctx's error if ctx ends first. In
// a simulation, it runs the simulation while it waits.
func (n *Node) WaitForPeer(ctx context.Context, host diameter.Identity) error {
	return n.peers.WaitUntilUp(ctx, host)
}

// A DisconnectCause is the reason given in a DPR (RFC 6733 5.4.3).
type DisconnectCause int32

// The causes of RFC 6733 5.4.3. After any but Rebooting, whichever end gave it,
// the node does not dial the peer again for Config.HoldOff.
const (
	Rebooting DisconnectCause = iota
	Busy
	DoNotWantToTalkToYou
)

// Disconnect sends a DPR to a peer whose link is open. It does not wait for the link to close.
func (n *Node) Disconnect(host diameter.Identity, cause DisconnectCause) {
	n.peers.Disconnect(host, base.DisconnectCause(cause))
}

// A PeerEvent reports a change in another node.
type PeerEvent struct {
	// Host is in lower case, as diameter.Identity.Canonical returns it.
	Host   diameter.Identity
	Change PeerChange
}

// A PeerChange is a kind of [PeerEvent].
type PeerChange uint8

const (
	// PeerUp means that the node can now send requests to a peer.
	PeerUp PeerChange = iota + 1
	// PeerDown means that it no longer can.
	PeerDown
	// PeerRestarted means that a host has sent a new Origin-State-Id, and so has
	// lost its state (RFC 6733 8.16). The host may lie behind an agent.
	PeerRestarted
)

// Watch adds a function that is told of each [PeerEvent]. The function may be called
// from any goroutine, and must not block. Watch panics if the node has started.
func (n *Node) Watch(watch func(PeerEvent)) {
	if !n.lifecycle.In(local.Configuring) {
		panic("transport: Watch is being called on a node that has started")
	}
	n.watchers = append(n.watchers, watch)
}

func (n *Node) onPeerChange(host diameter.Identity, up bool) {
	if up {
		n.announce(PeerEvent{host, PeerUp})
	} else {
		n.announce(PeerEvent{host, PeerDown})
	}
}

func (n *Node) onRestart(host diameter.Identity) {
	n.log.Warn("peer restarted", "peer", host)
	n.announce(PeerEvent{host, PeerRestarted})
}

func (n *Node) announce(event PeerEvent) {
	for _, watch := range n.watchers {
		n.log.Guard(func() { watch(event) })
	}
}
