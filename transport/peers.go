package transport

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/base"
	"github.com/troupe-nf/troupe/transport/internal/link"
	"github.com/troupe-nf/troupe/transport/internal/recent"
)

// maxStates is how many hosts' Origin-State-Id a node remembers.
const maxStates = 16384

var (
	errCrowdedOut = errors.New("it sent no CER before too many others came")
	errTooSlow    = errors.New("it did not exchange capabilities in time")
)

// peers keeps account of a node's connections, and of the actors that own them.
type peers struct {
	node       *Node
	kind       actor.Kind[peer]
	configured map[instance]*Peer
	watchers   []func(PeerEvent)

	mu        sync.Mutex
	conns     []*conn // oldest first
	strangers []*conn // accepted, and not yet any peer's
	guests    int
	statuses  map[instance]PeerStatus
	up        map[diameter.Identity]int // instances, by host
	states    *recent.Map[diameter.Identity, uint32]
	change    chan struct{} // closed when a status changes, if anyone waits
}

func (ps *peers) init(n *Node) {
	ps.node, ps.kind = n, definePeer(n)
	ps.configured, ps.statuses, ps.up = map[instance]*Peer{}, map[instance]PeerStatus{}, map[diameter.Identity]int{}
	ps.states = recent.New[diameter.Identity, uint32](maxStates)
	for _, p := range n.config.Peers {
		ps.configured[n.config.configuredInstance(&p)] = &p
	}
}

func (ps *peers) address(i instance) *actor.Address {
	address := ps.kind.At(string(i))
	return &address
}

func (ps *peers) start() {
	for _, p := range ps.node.config.Peers {
		i := ps.node.config.configuredInstance(&p)
		ps.publish(i, PeerStatus{Host: p.Host, URL: p.URL, State: stateClosed, Since: ps.node.world.Now()})
		ps.address(i).Deliver(start{})
	}
}

// accept takes a connection from a listener. When too many are silent the
// oldest goes, not the newest, so that a good peer still gets in.
func (ps *peers) accept(wire link.Conn) {
	n := ps.node
	c := &conn{node: n, wire: wire}
	ps.mu.Lock()
	if len(ps.strangers) >= n.config.Limits.Handshakes {
		ps.strangers[0].abort(errCrowdedOut)
		ps.strangers = slices.Delete(ps.strangers, 0, 1)
	}
	ps.conns, ps.strangers = append(ps.conns, c), append(ps.strangers, c)
	c.deadline = n.at(n.now()+n.config.Limits.HandshakeTime, func() {
		if c.stage.CompareAndSwap(greeting, ended) {
			c.abort(errTooSlow)
		}
	})
	ps.mu.Unlock()
	wire.Start(c)
}

// admit gives a connection whose CER is in order to its peer, if there is room.
func (ps *peers) admit(c *conn) error {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	i := c.acceptedInstance()
	if ps.configured[i] == nil {
		if limit := ps.node.config.Limits.Peers; ps.guests >= limit {
			return fmt.Errorf("%w: %d peers are connected", diameter.ErrTooBusy, limit)
		}
		c.guest = true
		ps.guests++
	}
	c.deadline.Stop()
	c.peer, ps.strangers = ps.address(i), without(ps.strangers, c)
	return nil
}

// dial begins a connection. Its peer hears connected, or else disconnected.
func (ps *peers) dial(p *Peer) *conn {
	n := ps.node
	c := &conn{node: n, dialled: true, peer: ps.address(n.config.configuredInstance(p))}
	c.identify(p.Host, "", nil)
	ps.mu.Lock()
	defer ps.mu.Unlock()
	if n.phase.Load() != running {
		return nil
	}
	ps.conns = append(ps.conns, c)
	c.cancelDial = n.network.Dial(p.URL, string(p.Host), func(wire link.Conn, err error) {
		if err != nil {
			c.Closed(err)
			return
		}
		ps.mu.Lock()
		c.wire = wire
		ps.mu.Unlock()
		if c.stage.Load() == ended {
			wire.Abort()
		}
		c.tell(connected{c})
		wire.Start(c)
	})
	return c
}

// drop aborts a connection, which may still be being dialled.
func (ps *peers) drop(c *conn, why error) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	c.dropLocked(why)
}

func (c *conn) dropLocked(why error) {
	if c.wire != nil {
		c.abort(why)
		return
	}
	c.end(why)
	c.cancelDial()
}

// abort drops the connections that are chosen.
func (ps *peers) abort(chosen func(*conn) bool) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	for _, c := range ps.conns {
		if chosen(c) {
			c.dropLocked(actor.ErrStopped)
		}
	}
}

// closed takes the end of a connection, from its reader.
func (ps *peers) closed(c *conn, why error) {
	n := ps.node
	if c.peer != nil {
		c.peer.Deliver(disconnected{c, why})
	} else if !errors.Is(why, io.EOF) && n.phase.Load() == running {
		// One that only connects and leaves is a health check.
		ps.refused(c, why)
	}
	ps.mu.Lock()
	ps.conns, ps.strangers = without(ps.conns, c), without(ps.strangers, c)
	if c.guest {
		ps.guests--
	}
	if c.deadline != nil {
		c.deadline.Stop()
	}
	ps.mu.Unlock()
	n.changed()
}

func (ps *peers) refused(c *conn, why error) {
	ps.node.counts.refusals.Add(1)
	what := "peer refused"
	// Silent connections come in floods, which must not use up the lines for the others.
	if errors.Is(why, errCrowdedOut) || errors.Is(why, errTooSlow) {
		what = "silent connection refused"
	}
	ps.node.log.warn(what, "peer", c.host, "address", c.wire.Info().Remote, "error", why)
}

// part asks every peer's actor to leave, and drops the connections that have none.
func (ps *peers) part(cause base.DisconnectCause) {
	ps.abort(func(c *conn) bool { return c.peer == nil })
	ps.mu.Lock()
	instances := slices.Sorted(maps.Keys(ps.statuses))
	ps.mu.Unlock()
	for _, i := range instances {
		if !ps.address(i).Deliver(stop{cause}) {
			ps.abort(func(*conn) bool { return true })
			ps.forget(i)
		}
	}
}

// gone reports whether every connection and every peer's actor has ended.
func (ps *peers) gone() bool {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	return len(ps.conns)+len(ps.statuses) == 0
}

func (ps *peers) allClosed() bool {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	return len(ps.conns) == 0
}

func without(conns []*conn, c *conn) []*conn {
	if i := slices.Index(conns, c); i >= 0 {
		return slices.Delete(conns, i, i+1)
	}
	return conns
}
