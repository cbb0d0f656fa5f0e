// Package transport is a Diameter node (RFC 6733). It keeps peers connected,
// routes requests, matches their answers, fails over, and sheds load. It knows
// no 3GPP procedure.
//
// A [Node] belongs to an actor system. Add its handlers before either starts:
//
//	node, err := transport.NewNode(system, config)
//	... Handle, Route, Dispatch, Advertise ...
//	err = system.Start(ctx)
//	err = node.Start()
//
// All time, randomness and scheduling come from the system's World, so the same
// node runs over sockets and, with package simnet, in a simulation.
// docs/diameter.md has the rules of routing, failover and overload.
//
// # Serving
//
// [Node.Handle] serves a command with a plain function, which may block. [Route]
// sends each request to an actor, which answers with [Serve] or [Answer].
// [Dispatch] is the general form of Route, and [Proxy] also takes the requests
// that are meant for other nodes.
//
// # Sending
//
// [Node.Call] sends a request and waits for its answer. An actor must not wait, so
// it uses [Send] and later gets an [Outcome].
//
// # Who owns a message
//
// The node only reads the requests and answers that it is given. It adds
// Session-Id, Origin-Host and the like to the bytes that it sends, and not to the
// value, so one value may be sent many times, and by several goroutines at once.
//
// The strings and byte slices of a decoded message all point into one buffer.
// Clone any that you keep for long, or it keeps the whole buffer alive.
//
// # The parts of a node
//
// This package holds the API. The work is done by five parts under internal,
// which assemble.go connects:
//
//	peer      connections, capabilities exchange, the peer state machine, the watchdog
//	inbound   requests received: duplicates, load shedding, decoding, answering
//	outbound  requests sent: routing, pending answers, timeouts, failover
//	pool      the workers that run plain handlers
//	agent     relaying and proxying, which join inbound to outbound
//
// They build on smaller packages: link (sockets), route (the routing table),
// watchdog (RFC 3539), overload (RFC 7683), duplicate (kept answers), member
// (requests within a cluster), message (reading AVPs without decoding) and local
// (the node's name, clock, log and phase).
//
// # The way of a request
//
// A request that the node receives is an inbound.Request until its answer has left.
// An actor sees it as an [Incoming], which adds the type of the message.
//
//  1. The socket's goroutine gives the bytes to a peer.Conn, which cuts them into
//     messages. It answers a DWR or DPR itself.
//  2. An inbound.Reader looks at the routing AVPs. It refuses the request, gives
//     it to the agent to relay, or takes it for one of the node's handlers.
//  3. A duplicate gets the answer to its original. If the load is too high for the
//     request's priority, it is shed. Otherwise it is decoded.
//  4. The request passes through Config.Inbound. It then waits in the pool for a
//     plain handler, or goes to its dispatcher and from there to an actor.
//  5. The handler returns, or the actor's turn is stored. Either leads to
//     inbound.Request.Respond, and the answer goes back through Config.Inbound.
//  6. The answer is encoded, kept for retransmissions, and queued on the peer.Conn.
//
// A request that the node sends passes through Config.Outbound, and is then an
// outbound.Request. The outbound.Sender encodes it, chooses a link, and keeps it until
// a peer.Conn delivers its answer or it times out.
package transport
