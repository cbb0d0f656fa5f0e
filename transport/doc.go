// Package transport is a Diameter node (RFC 6733): it keeps peers connected,
// routes requests, matches their answers, fails over, and sheds load. It knows
// no procedure.
//
// A [Node] is wired between the making of its actor system and its start:
//
//	node, err := transport.NewNode(system, config)
//	... Handle, Route, Dispatch, Advertise ...
//	err = system.Start(ctx)
//	err = node.Start()
//
// # Serving
//
// [Node.Handle] takes a plain function, which may block. [Route] sends each
// request to an actor, which answers with [Serve] or [Answer]. [Dispatch] is
// the general form, and [Proxy] also takes requests meant for other nodes.
//
// # Sending
//
// [Node.Call] waits for the answer. An actor uses [Send], and gets an [Outcome].
//
// The node adds Session-Id, the origin and Proxy-Info as it encodes a message,
// and leaves the value as it was. The strings and octets of a decoded message
// point into one buffer: clone what is to be kept for long.
//
// All time, randomness and scheduling come from the system's World, so a node
// runs in a simulation, over package simnet, as it does over sockets.
// docs/diameter.md has the rules of routing, failover and overload.
package transport
