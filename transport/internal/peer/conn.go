package peer

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/link"
	"github.com/troupe-nf/troupe/transport/internal/message"
	"github.com/troupe-nf/troupe/transport/internal/route"
)

// A stage says what a connection does with the bytes that it receives.
type stage = int32

const (
	stageHandshake stage = iota // it expects a CER or CEA
	stagePaused                 // it has had one, and buffers until the peer's actor accepts it
	stageOpen                   // it reads every message
	stageClosed                 // it discards everything
)

// maxHandshakeSize is the limit on a message that comes before the peer is known.
const maxHandshakeSize = 32 << 10

// A Conn is one transport connection.
type Conn struct {
	// Route describes the peer to the routing table. It does not change once the link is open.
	Route route.Peer[*Conn]
	// Pending is the number of requests that await answers on the link. It belongs to the [Router].
	Pending int

	table    *Table
	wire     link.Conn
	receiver Receiver
	dialled  bool
	stage    atomic.Int32
	cause    atomic.Pointer[error] // the first reason given for closing

	// These are set by the time the peer's actor hears of the CER or CEA.
	host      diameter.Identity // as the peer spells it
	actor     *actor.Address
	product   string
	stateID   uint32
	cerHeader diameter.Header

	reading sync.Mutex
	framer  link.Framer

	lastReceived atomic.Int64
	// The peer's actor sets these to be told of the next DWA, the next message of
	// any kind, and the next call of Probe. Otherwise traffic does not reach it.
	notifyDWA, notifyAny, notifyProbe atomic.Bool
	sentDPR, receivedDPR              atomic.Bool

	// These are guarded by the table's lock.
	cancelDial     func()
	handshakeTimer actor.Alarm
	unconfigured   bool // it counts towards Config.MaxPeers
}

func (t *Table) newConn(wire link.Conn) *Conn {
	c := &Conn{table: t, wire: wire}
	c.receiver = t.config.NewReceiver(c)
	return c
}

// identify records who is at the other end.
func (c *Conn) identify(host, realm diameter.Identity, apps []diameter.AppID) {
	c.host = message.CloneName(host)
	c.Route = route.Peer[*Conn]{Host: c.host.Canonical(), Realm: message.CloneName(realm).Canonical(), Apps: apps, Link: c}
}

// Host returns the peer's Origin-Host, as the peer or the configuration spells it.
func (c *Conn) Host() diameter.Identity { return c.host }

// LastReceived returns when the last whole message came.
func (c *Conn) LastReceived() time.Duration { return time.Duration(c.lastReceived.Load()) }

// Queued returns how many bytes are waiting to leave.
func (c *Conn) Queued() int { return c.wire.Queued() }

// Probe asks for the link to be tested with a DWR now, ahead of the watchdog's timer.
func (c *Conn) Probe() {
	if c.notifyProbe.Swap(false) {
		c.notify(probe{c})
	}
}

// notify gives an event to the peer's actor, if the connection has one.
func (c *Conn) notify(event actor.Message) {
	if c.actor != nil && !c.actor.Deliver(event) {
		c.abort(actor.ErrStopped)
	}
}

// Send queues a copy of a message. It closes a connection whose queue is full.
func (c *Conn) Send(frame []byte) {
	config := &c.table.config
	if c.stage.Load() == stageClosed {
		return
	}
	if c.wire.Queued() > config.WriteQueue {
		c.abort(fmt.Errorf("it is not reading, and more than %d bytes are waiting", config.WriteQueue))
		return
	}
	if config.TapSent != nil {
		config.TapSent(c.host, frame)
	}
	c.wire.Send(frame)
}

// Receive implements link.Receiver.
func (c *Conn) Receive(data []byte) {
	c.reading.Lock()
	defer c.reading.Unlock()
	if c.stage.Load() != stageClosed {
		c.framer.Feed(data)
		c.readMessages()
	}
}

// resume opens a paused connection, and reads what it has buffered.
func (c *Conn) resume() {
	c.reading.Lock()
	defer c.reading.Unlock()
	if c.stage.CompareAndSwap(stagePaused, stageOpen) {
		c.readMessages()
	}
}

// readMessages handles each whole message that the framer has.
func (c *Conn) readMessages() {
	defer c.receiver.Flush()
	config := &c.table.config
	now := config.Clock.Now()
	for {
		stage, limit := c.stage.Load(), config.MessageSize
		switch stage {
		case stageHandshake:
			limit = min(limit, maxHandshakeSize)
		case stagePaused:
			c.framer.Keep()
			if c.framer.Buffered() > config.WriteQueue {
				c.abort(errors.New("it sent too much before its link was open"))
			}
			return
		case stageClosed:
			c.framer = link.Framer{}
			return
		}
		frame, ok := c.framer.Next(limit)
		switch {
		case !ok:
			c.receiver.Flush()
			c.onBadLength(frame, limit, now)
		case frame == nil:
			return
		default:
			c.onMessage(frame, stage, now)
		}
	}
}

// onBadLength closes the connection, since the start of the next message cannot be found.
func (c *Conn) onBadLength(header []byte, limit int, now time.Duration) {
	h, _ := diameter.ParseHeader(header) // the length is the fault to report, whatever else is wrong
	fault := fmt.Errorf("%w: a header claims %d bytes, and the limit is %d", diameter.ErrInvalidMessageLength, h.Length, limit)
	if h.IsRequest() && c.stage.Load() == stageOpen {
		c.receiver.BadLength(h, header, now, fault)
	}
	c.close(fault)
}

func (c *Conn) onMessage(frame []byte, stage stage, now time.Duration) {
	h, fault := diameter.ParseHeader(frame)
	if c.table.config.TapReceived != nil {
		c.tapReceived(frame)
	}
	// All messages of one read have the same time, so most need no store.
	if c.LastReceived() != now {
		c.lastReceived.Store(int64(now))
	}
	if c.notifyAny.Load() && c.notifyAny.Swap(false) {
		c.notify(receiveNonDWA{c})
	}
	// No other message may overtake the requests that the receiver holds back.
	if !h.IsRequest() || h.App == diameter.AppBase {
		c.receiver.Flush()
	}
	switch {
	case stage == stageHandshake:
		c.onFirstMessage(h, frame)
	case fault != nil:
		c.receiver.BadHeader(h, frame, now, fault)
	case isPeerMessage(h):
		c.onPeerMessage(h, frame)
	case h.IsRequest():
		c.receiver.Request(h, frame, now)
	default:
		c.receiver.Answer(h, frame, now)
	}
}

func (c *Conn) tapReceived(frame []byte) {
	config := &c.table.config
	switch c.host {
	case config.Identity.Host: // the tap saw the message when the node sent it to itself
	case "":
		config.TapReceived(claimedHost(frame), frame)
	default:
		config.TapReceived(c.host, frame)
	}
}

// close ends the connection once what has been sent has left.
func (c *Conn) close(why error) {
	c.markClosed(why)
	c.wire.Close()
}

// abort ends the connection at once.
func (c *Conn) abort(why error) {
	c.markClosed(why)
	c.wire.Abort()
}

func (c *Conn) markClosed(why error) {
	c.cause.CompareAndSwap(nil, &why)
	c.stage.Store(stageClosed)
}

// Closed implements link.Receiver.
func (c *Conn) Closed(err error) {
	c.markClosed(err)
	c.table.onClosed(c, *c.cause.Load())
}
