package transport

import (
	"maps"
	"slices"
	"strings"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// An instance names one process of a peer, which has a connection and a state
// machine of its own (RFC 6733 2.1). It is the canonical host or, where there
// may be several, that and a slash and whatever tells them apart.
type instance string

func (i instance) host() diameter.Identity {
	host, _, _ := strings.Cut(string(i), "/")
	return diameter.Identity(host)
}

// configuredInstance tells apart by their URLs the peers that are listed under one host.
func (c *Config) configuredInstance(p *Peer) instance {
	if slices.ContainsFunc(c.Peers, func(q Peer) bool { return q.Host.Equal(p.Host) && q.URL != p.URL }) {
		return instance(p.Host.Canonical()) + "/" + instance(p.URL)
	}
	return instance(p.Host.Canonical())
}

// A CER has no AVP for an instance, so a member of a cluster gives its ID in the Product-Name.
const memberProduct = productName + " member "

func (n *Node) product() string {
	if n.config.Cluster != nil {
		return memberProduct + n.config.Cluster.ID()
	}
	return productName
}

// acceptedInstance names the process that has dialled in.
func (c *conn) acceptedInstance() instance {
	if id, member := strings.CutPrefix(c.product, memberProduct); member && len(id) <= maxName {
		return instance(c.route.Host) + "/" + instance(id)
	}
	return instance(c.route.Host)
}

// isConfigured reports whether the node dials a canonical host.
func (n *Node) isConfigured(host diameter.Identity) bool {
	return slices.ContainsFunc(n.config.Peers, func(p Peer) bool { return p.Host.Equal(host) })
}

// instancesOf returns, in order, those of a canonical host that have a status.
func (ps *peers) instancesOf(host diameter.Identity) []instance {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	return slices.DeleteFunc(slices.Sorted(maps.Keys(ps.statuses)), func(i instance) bool { return i.host() != host })
}

// count notes whether one of a host's instances is up, and returns the change
// in the host, if there is one. The lock is held.
func (ps *peers) count(host diameter.Identity, was, is bool) PeerChange {
	switch {
	case is && !was:
		if ps.up[host]++; ps.up[host] == 1 {
			return PeerUp
		}
	case was && !is:
		if ps.up[host]--; ps.up[host] == 0 {
			delete(ps.up, host)
			return PeerDown
		}
	}
	return 0
}
