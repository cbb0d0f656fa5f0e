package transport

import (
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/inbound"
	"github.com/troupe-nf/troupe/transport/internal/outbound"
)

// An Exchange describes a request that has ended, for Config.Observe. A request
// that the node forwards makes two: one that came in, and one that went out.
type Exchange struct {
	// Outgoing is set for a request that the node sent, or tried to send.
	Outgoing bool
	// Command is nil if the node did not decode the request. Application and Code can
	// then be anything that a peer chose, so do not use them to label a metric.
	Command     *diameter.Command
	Application diameter.AppID
	Code        uint32
	// Peer is where the request came from, or where it last went. It is empty if the request never left.
	Peer diameter.Identity
	// Result is that of the answer. If there was no answer, it is zero and Err says why.
	Result diameter.Result
	Err    error
	// Latency is the time from reading or sending the request to its end.
	Latency time.Duration
}

func (n *Node) observeIncoming(r *inbound.Request, result diameter.Result, latency time.Duration) {
	h := r.Header()
	x := Exchange{Command: r.Command(), Application: h.App, Code: h.Code, Peer: r.Peer(), Result: result, Latency: latency}
	n.log.Guard(func() { n.config.Observe(x) })
}

func (n *Node) observeOutgoing(r *outbound.Request, result diameter.Result, err error) {
	x := Exchange{
		Outgoing: true, Command: r.Command, Application: r.Header.App, Code: r.Header.Code,
		Peer: r.Peer(), Result: result, Err: err, Latency: n.clock.Now() - r.Began,
	}
	n.log.Guard(func() { n.config.Observe(x) })
}

func (n *Node) tap(from, to diameter.Identity, frame []byte) {
	n.tapping.Lock()
	defer n.tapping.Unlock()
	n.log.Guard(func() { n.config.Tap(n.system.World().Now(), from, to, frame) })
}

// Stats holds a node's gauges, and its counts since the start. They are read one
// after another, so they need not all be from the same instant.
type Stats struct {
	// Incoming is the number of requests being served or relayed.
	Incoming int64
	// Outgoing is the number of requests that await answers.
	Outgoing int64
	// Load is 0 when the node is idle, and 1 when it is at one of its [Limits].
	Load float64
	// Reduction is the percentage of their traffic that the node asks its peers to withhold.
	Reduction int64

	// Shed counts the requests that the node refused because it was overloaded.
	Shed int64
	// Withheld counts the requests that it did not send because their destination was overloaded.
	Withheld int64
	// Duplicates counts the retransmissions that were given the answer to their original.
	Duplicates int64
	// Failovers counts the requests that were sent again after a link failed.
	Failovers int64
	// Timeouts counts the requests that got no answer in time.
	Timeouts int64
	// Unmatched counts the answers that matched no pending request.
	Unmatched int64
	// RefusedConnections counts the accepted connections that never became a peer's link.
	RefusedConnections int64
}

// Stats returns the node's gauges and counts.
func (n *Node) Stats() Stats {
	in, out := n.server.Counts(), n.sender.Counts()
	return Stats{
		Incoming:           n.server.InFlight(),
		Outgoing:           n.sender.InFlight(),
		Load:               n.server.Load(),
		Reduction:          n.server.Reduction(),
		Shed:               in.Shed,
		Withheld:           out.Withheld,
		Duplicates:         in.Duplicates,
		Failovers:          out.Failovers,
		Timeouts:           out.Timeouts,
		Unmatched:          out.Unmatched,
		RefusedConnections: n.peers.Refused(),
	}
}
