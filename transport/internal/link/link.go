// Package link carries a node's bytes. Its interfaces never block and report
// by callback, so the same peer code runs over sockets, which have goroutines
// behind them, and over a simulated network, which has none.
package link

import (
	"crypto/x509"
	"net/netip"
)

// A Network makes connections. It never calls back from within a call to it or to a Conn.
type Network interface {
	// Listen opens url for connections.
	Listen(url string) (Listener, error)
	// Dial connects to the named host at url. It calls done exactly once, even if cancelled.
	Dial(url, host string, done func(Conn, error)) (cancel func())
}

// A Listener accepts connections.
type Listener interface {
	// URL returns where it listens, with the actual port in place of port 0.
	URL() string
	// Local reports whether only this machine can reach it.
	Local() bool
	// Serve gives accept each connection from now on.
	Serve(accept func(Conn))
	// Close returns once no more connections will be accepted.
	Close()
}

// A Conn is an ordered stream of bytes in each direction.
type Conn interface {
	// Start begins the delivery of what arrives. It is called once.
	Start(Receiver)
	// Send queues a copy of one whole message. After Close it does nothing.
	Send(frame []byte)
	// Queued returns how many bytes have yet to leave.
	Queued() int
	// Close ends the connection after what is queued has left.
	Close()
	// Abort ends it at once.
	Abort()
	// Info describes the two ends.
	Info() Info
}

// A Receiver takes what arrives on a Conn, one call at a time.
type Receiver interface {
	// Receive is given the next bytes, which it may use and change until it returns.
	Receive(data []byte)
	// Closed is the last call, whichever end closed the connection.
	Closed(err error)
}

// Info describes a connection.
type Info struct {
	// Addresses are those of this end. There is at least one.
	Addresses []netip.Addr
	Remote    string
	// Secure is set for TLS. Certificate is the other end's, if it has shown one.
	Secure      bool
	Certificate *x509.Certificate
}
