// Package peer is a node's peer layer (RFC 6733 5). It accepts and dials
// connections, exchanges capabilities, runs the watchdog and disconnects.
//
// A [Table] holds every connection and the status of every peer. Each [Conn] reads
// its own messages, and hands application traffic straight to a [Receiver]. Each
// peer is an actor that runs the state machine in transitions.go. It hears only of
// what changes the peer's state, and tells a [Router] which links may be used.
//
// A link is a connection that is open: it has exchanged capabilities and won any election.
package peer
