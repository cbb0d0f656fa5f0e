package peer

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/base"
	"github.com/troupe-nf/troupe/transport/internal/link"
	"github.com/troupe-nf/troupe/transport/internal/local"
)

var (
	errTooManyHandshakes = errors.New("it sent no CER before too many others came")
	errHandshakeTimeout  = errors.New("it did not exchange capabilities in time")
)

// A Table holds a node's connections and the status of its peers (RFC 6733 2.6).
// Any goroutine may use it.
type Table struct {
	config     Config
	kind       actor.Kind[machine]
	configured map[instance]*Configured
	refused    atomic.Int64

	mu           sync.Mutex
	conns        []*Conn // oldest first
	awaitingCER  []*Conn // accepted and not yet assigned to a peer, oldest first
	unconfigured int     // how many connections count towards Config.MaxPeers
	statuses     map[instance]Status
	instancesUp  map[diameter.Identity]int // by canonical host
	changed      chan struct{}             // closed when a status changes; nil if nobody waits
}

// NewTable adds the peers' kind of actor to a system that has yet to start.
func NewTable(config Config) *Table {
	t := &Table{
		config:      config,
		configured:  map[instance]*Configured{},
		statuses:    map[instance]Status{},
		instancesUp: map[diameter.Identity]int{},
	}
	t.kind = defineMachine(t)
	for _, p := range config.Peers {
		t.configured[config.instanceOf(&p)] = &p
	}
	return t
}

func (t *Table) actorOf(i instance) *actor.Address {
	address := t.kind.At(string(i))
	return &address
}

func (t *Table) running() bool { return t.config.Lifecycle.In(local.Running) }

// Loopback returns an open link from the node to itself. It has no state machine, and never closes.
func (t *Table) Loopback() *Conn {
	c := t.newConn(link.NewLoop(t.config.System.World().Schedule))
	c.identify(t.config.Identity.Host, t.config.Identity.Realm, t.config.applicationIDs())
	c.stage.Store(stageOpen)
	c.wire.Start(c)
	return c
}

// Start begins to dial the configured peers.
func (t *Table) Start() {
	for _, p := range t.config.Peers {
		i := t.config.instanceOf(&p)
		t.publish(i, Status{Host: p.Host, URL: p.URL, State: closed, Since: t.config.System.World().Now()})
		t.actorOf(i).Deliver(start{})
	}
}

// Accept takes a connection from a listener. If too many have yet to send a CER,
// it closes the oldest of them and not the newest, so that a good peer still gets in.
func (t *Table) Accept(wire link.Conn) {
	c := t.newConn(wire)
	t.mu.Lock()
	if len(t.awaitingCER) >= t.config.MaxHandshakes {
		t.awaitingCER[0].abort(errTooManyHandshakes)
		t.awaitingCER = slices.Delete(t.awaitingCER, 0, 1)
	}
	t.conns, t.awaitingCER = append(t.conns, c), append(t.awaitingCER, c)
	c.handshakeTimer = t.config.Clock.At(t.config.Clock.Now()+t.config.HandshakeTime, func() {
		if c.stage.CompareAndSwap(stageHandshake, stageClosed) {
			c.abort(errHandshakeTimeout)
		}
	})
	t.mu.Unlock()
	wire.Start(c)
}

// assign gives a connection with a valid CER to its peer's actor, unless there are too many peers.
func (t *Table) assign(c *Conn) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	i := c.acceptedInstance()
	if t.configured[i] == nil {
		if t.unconfigured >= t.config.MaxPeers {
			return fmt.Errorf("%w: %d peers are connected", diameter.ErrTooBusy, t.config.MaxPeers)
		}
		c.unconfigured = true
		t.unconfigured++
	}
	c.handshakeTimer.Stop()
	c.actor, t.awaitingCER = t.actorOf(i), without(t.awaitingCER, c)
	return nil
}

// dial begins a connection, or returns nil if the node is stopping. The peer's
// actor then gets iRcvConnAck or peerDisc.
func (t *Table) dial(p *Configured) *Conn {
	c := t.newConn(nil)
	c.dialled, c.actor = true, t.actorOf(t.config.instanceOf(p))
	c.identify(p.Host, "", nil)
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.running() {
		return nil
	}
	t.conns = append(t.conns, c)
	c.cancelDial = t.config.Network.Dial(p.URL, string(p.Host), func(wire link.Conn, err error) {
		if err != nil {
			c.Closed(err)
			return
		}
		t.mu.Lock()
		c.wire = wire
		t.mu.Unlock()
		if c.stage.Load() == stageClosed {
			wire.Abort()
		}
		c.notify(iRcvConnAck{c})
		wire.Start(c)
	})
	return c
}

// drop aborts a connection, or cancels it if it is still being dialled.
func (t *Table) drop(c *Conn, why error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	c.dropLocked(why)
}

func (c *Conn) dropLocked(why error) {
	if c.wire != nil {
		c.abort(why)
		return
	}
	c.markClosed(why)
	c.cancelDial()
}

// dropIf drops the connections that match, and returns them.
func (t *Table) dropIf(match func(*Conn) bool) (dropped []*Conn) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, c := range t.conns {
		if match(c) {
			c.dropLocked(actor.ErrStopped)
			dropped = append(dropped, c)
		}
	}
	return dropped
}

// onClosed forgets a connection that has ended, and tells its peer's actor.
func (t *Table) onClosed(c *Conn, why error) {
	switch {
	case c.actor != nil:
		c.actor.Deliver(peerDisc{c, why})
	case errors.Is(why, io.EOF): // a client that only connects and leaves is a health check
	case t.running():
		t.noteRefusal(c, why)
	}
	t.mu.Lock()
	t.conns, t.awaitingCER = without(t.conns, c), without(t.awaitingCER, c)
	if c.unconfigured {
		t.unconfigured--
	}
	if c.handshakeTimer != nil {
		c.handshakeTimer.Stop()
	}
	t.mu.Unlock()
	t.config.Lifecycle.WorkEnded()
}

func (t *Table) noteRefusal(c *Conn, why error) {
	t.refused.Add(1)
	msg := "peer refused"
	// Silent connections come in floods. They have their own message, and so their own quota in the log.
	if errors.Is(why, errTooManyHandshakes) || errors.Is(why, errHandshakeTimeout) {
		msg = "silent connection refused"
	}
	t.config.Log.Warn(msg, "peer", c.host, "address", c.wire.Info().Remote, "error", why)
}

// Refused returns how many accepted connections never became a peer's link.
func (t *Table) Refused() int64 { return t.refused.Load() }

// Disconnect sends a DPR on each open link to a host, and does not wait.
func (t *Table) Disconnect(host diameter.Identity, cause base.DisconnectCause) {
	for _, i := range t.instances() {
		if i.host() == host.Canonical() {
			t.actorOf(i).Deliver(stop{cause})
		}
	}
}

// DisconnectAll sends a DPR on each open link, and drops the other connections. It does not wait.
func (t *Table) DisconnectAll(cause base.DisconnectCause) {
	t.dropIf(func(c *Conn) bool { return c.actor == nil })
	for _, i := range t.instances() {
		if !t.actorOf(i).Deliver(stop{cause}) {
			// The actor system has stopped, so no DPR can be sent.
			t.AbortAll()
			t.forget(i)
		}
	}
}

// AbortAll drops every connection at once.
func (t *Table) AbortAll() { t.dropIf(func(*Conn) bool { return true }) }

// instances returns the instances that have a status, in order.
func (t *Table) instances() []instance {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Sorted(maps.Keys(t.statuses))
}

// Empty reports whether every connection and every peer's actor has ended.
func (t *Table) Empty() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.conns) == 0 && len(t.statuses) == 0
}

// AllClosed reports whether every connection has ended.
func (t *Table) AllClosed() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.conns) == 0
}

func without(conns []*Conn, c *Conn) []*Conn {
	if i := slices.Index(conns, c); i >= 0 {
		return slices.Delete(conns, i, i+1)
	}
	return conns
}
