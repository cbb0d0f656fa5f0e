package peer

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/link"
	"github.com/troupe-nf/troupe/transport/internal/local"
)

// Config is what the peer layer needs from its node.
type Config struct {
	System    *actor.System
	Identity  *local.Identity
	Clock     *local.Clock
	Log       *local.Log
	Decoder   *local.Decoder
	Lifecycle *local.Lifecycle
	Network   link.Network

	// These are described at transport.Config and transport.Limits.
	Peers                                       []Configured
	Allow                                       []string
	Relay                                       bool
	Watchdog, Reconnect, HoldOff, HandshakeTime time.Duration
	MessageSize, WriteQueue                     int
	MaxPeers, MaxHandshakes                     int
	// ProbeTimeout is how long a peer has to answer the DWR that [Conn.Probe] asks for.
	ProbeTimeout time.Duration
	// MemberID returns the node's name in its cluster. It is nil outside a cluster.
	MemberID func() string

	// Applications returns the applications that the node advertises.
	Applications func() []*diameter.Application
	// NewReceiver returns the taker of one connection's application messages.
	NewReceiver func(*Conn) Receiver
	Router      Router
	Restarts    *RestartDetector
	// OnChange is called when a canonical host's first link comes up, and when its last goes down.
	OnChange func(host diameter.Identity, up bool)
	// TapSent and TapReceived, unless they are nil, see each message with the name of the other end.
	TapSent, TapReceived func(peer diameter.Identity, frame []byte)
}

// Configured is a peer that the node dials and keeps connected.
type Configured struct {
	Host diameter.Identity
	URL  string
}

// A Receiver takes the application messages of one connection, one call at a
// time. A frame is valid only during the call, and now is when it was read.
type Receiver interface {
	// Request takes a request. It may hold the request back until Flush.
	Request(h diameter.Header, frame []byte, now time.Duration)
	// Flush serves the requests that have been held back.
	Flush()
	// Answer takes an answer.
	Answer(h diameter.Header, frame []byte, now time.Duration)
	// BadHeader takes a request or an answer whose header has a fault.
	BadHeader(h diameter.Header, frame []byte, now time.Duration, fault error)
	// BadLength takes the header of a request whose length is impossible or
	// above the limit. The connection closes afterwards.
	BadLength(h diameter.Header, header []byte, now time.Duration, fault error)
}

// A Router sends the node's requests over the links that the peer layer gives it.
type Router interface {
	// AddLink makes a link available for requests. If first is not nil, it is sent before any of them.
	AddLink(c *Conn, first []byte)
	// RemoveLink stops new requests from taking a link.
	RemoveLink(c *Conn)
	// Failover removes a link, and moves its pending requests to other links. If
	// the link is closed, the requests that have no other link fail.
	Failover(c *Conn, closed bool)
	// NextIDs returns the identifiers for a CER, DWR or DPR.
	NextIDs() (hopByHop, endToEnd uint32)
}
