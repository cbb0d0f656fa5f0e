package transport

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/duplicate"
	"github.com/troupe-nf/troupe/transport/internal/link"
)

// A stage is how far a connection has come.
type stage = int32

const (
	greeting stage = iota // the CER or CEA is due
	held                  // it has come, and what follows waits for the peer's actor to decide
	open
	ended // whatever comes is ignored
)

// maxGreeting is the most that a stranger may send.
const maxGreeting = 32 << 10

// A conn is one transport connection. Its reader takes traffic straight to
// where it is going, and tells the peer's actor only what changes the peer's state.
type conn struct {
	node    *Node
	wire    link.Conn
	dialled bool
	fellow  bool // it stands for another member's connection, for one request
	stage   atomic.Int32
	cause   atomic.Pointer[error] // why this end closed it

	// These are set by the time the peer's actor hears of the CER or CEA.
	host    diameter.Identity // as the peer writes it
	origin  duplicate.Origin
	route   hop
	peer    *actor.Address
	product string
	stateID uint32
	cer     diameter.Header

	reading sync.Mutex
	framer  link.Framer
	arrived []arrival

	heard atomic.Int64 // when the last whole message came
	// What the peer's actor wants to be told of, once.
	wantsDWA, wantsAny, wantsProbe atomic.Bool
	sentDPR, gotDPR                atomic.Bool

	pending int // calls, under the outbound lock

	// Under the lock of peers.
	cancelDial func()
	deadline   actor.Alarm
	guest      bool // counts towards Limits.Peers
}

func (c *conn) identify(host, realm diameter.Identity, apps []diameter.AppID) {
	c.host = diameter.Identity(strings.Clone(string(host)))
	c.origin = duplicate.OriginOf(string(host))
	c.route = hop{Host: c.host.Canonical(), Realm: diameter.Identity(strings.Clone(string(realm))).Canonical(), Apps: apps, Link: c}
}

// tell gives the peer's actor an event, if the connection has a peer.
func (c *conn) tell(event actor.Message) {
	if c.peer != nil && !c.peer.Deliver(event) {
		c.abort(actor.ErrStopped)
	}
}

func (c *conn) lastHeard() time.Duration { return time.Duration(c.heard.Load()) }

// probe asks for a DWR ahead of its time.
func (c *conn) probe() {
	if c.wantsProbe.Swap(false) {
		c.tell(doubted{c})
	}
}

// Receive implements link.Receiver.
func (c *conn) Receive(data []byte) {
	c.reading.Lock()
	defer c.reading.Unlock()
	if c.stage.Load() != ended {
		c.framer.Feed(data)
		c.drain()
	}
}

// resume opens a held connection, and reads what has waited.
func (c *conn) resume() {
	c.reading.Lock()
	defer c.reading.Unlock()
	if c.stage.CompareAndSwap(held, open) {
		c.drain()
	}
}

func (c *conn) drain() {
	defer c.serveArrived()
	limits, now := &c.node.config.Limits, c.node.now()
	for {
		stage, limit := c.stage.Load(), limits.MessageSize
		switch stage {
		case greeting:
			limit = min(limit, maxGreeting)
		case held:
			if c.framer.Keep(); c.framer.Buffered() > limits.WriteQueue {
				c.abort(errors.New("it sent too much before its link was open"))
			}
			return
		case ended:
			c.framer = link.Framer{}
			return
		}
		switch frame, ok := c.framer.Next(limit); {
		case !ok:
			c.serveArrived()
			c.lose(frame, limit, now)
		case frame == nil:
			return
		default:
			c.read(frame, stage, now)
		}
	}
}

// arrive keeps a request until the others of its read have come, up to a number
// that stays in the processor's cache.
func (c *conn) arrive(a arrival) {
	const together = 64
	if c.arrived = append(c.arrived, a); len(c.arrived) == together {
		c.serveArrived()
	}
}

func (c *conn) serveArrived() {
	if len(c.arrived) > 0 {
		c.node.in.serve(c.arrived)
		clear(c.arrived)
		c.arrived = c.arrived[:0]
	}
}

// lose gives up on a stream whose next header has a length that cannot be followed.
func (c *conn) lose(header []byte, limit int, now time.Duration) {
	h, _ := diameter.ParseHeader(header) // whatever else is wrong with it
	fault := fmt.Errorf("%w: a header claims %d bytes, and the limit is %d", diameter.ErrInvalidMessageLength, h.Length, limit)
	if h.IsRequest() && c.stage.Load() == open {
		c.node.in.refuse(asker{from: c, header: h, frame: header, began: now}, fault)
	}
	c.close(fault)
}

func (c *conn) read(frame []byte, stage stage, now time.Duration) {
	n := c.node
	h, fault := diameter.ParseHeader(frame)
	if n.config.TapReceived && n.config.Tap != nil && c.host != n.config.Host {
		from := c.host
		if from == "" {
			from = nameIn(frame)
		}
		n.tap(from, n.config.Host, frame)
	}
	if c.lastHeard() != now { // as it is for all but the first of a read
		c.heard.Store(int64(now))
	}
	if c.wantsAny.Load() && c.wantsAny.Swap(false) {
		c.tell(heard{conn: c})
	}
	if !h.IsRequest() || h.App == diameter.AppBase {
		c.serveArrived() // so that it overtakes none
	}
	a := asker{from: c, header: h, frame: frame, began: now}
	switch {
	case stage == greeting:
		c.greet(h, frame)
	case fault != nil && h.IsRequest():
		n.in.reject(a, fault)
	case fault != nil:
		n.counts.unmatched.Add(1)
	case h.App == diameter.AppBase && c.control(a):
	case h.IsRequest():
		n.in.request(a)
	default:
		n.out.answer(c, h, frame, now)
	}
}

func (c *conn) send(frame []byte) {
	n := c.node
	if c.stage.Load() == ended {
		return
	}
	if limit := n.config.Limits.WriteQueue; c.wire.Queued() > limit {
		c.abort(fmt.Errorf("it is not reading, and more than %d bytes are waiting", limit))
		return
	}
	if n.config.Tap != nil && !c.fellow {
		n.tap(n.config.Host, c.host, frame)
	}
	c.wire.Send(frame)
}

// hasRoom reports whether the link can take another request. The outbound lock is held.
func (c *conn) hasRoom() bool {
	limits := &c.node.config.Limits
	return c.pending < limits.Pending && c.wire.Queued() < limits.WriteQueue/2
}

// close ends the connection once what has been sent has left.
func (c *conn) close(why error) {
	c.end(why)
	c.wire.Close()
}

func (c *conn) abort(why error) {
	c.end(why)
	c.wire.Abort()
}

func (c *conn) end(why error) {
	c.cause.CompareAndSwap(nil, &why)
	c.stage.Store(ended)
}

// Closed implements link.Receiver.
func (c *conn) Closed(err error) {
	c.end(err)
	c.node.peers.closed(c, *c.cause.Load())
}
