// Package sctp carries Diameter over Linux's SCTP (RFC 6733 2.1), behind
// [net.Listener] and [net.Conn]. Sockets are non-blocking, so deadlines, contexts
// and Close work as they do for TCP, and a waiting call holds no thread.
//
// An address is one or more hosts and a port: "192.0.2.1,198.51.100.1:3868", with
// IPv6 in brackets. An association uses every address of both ends, and moves to
// another path when one fails. Its timers are the kernel's (sysctl net.sctp).
//
// # Messages and streams
//
// A connection's Write takes whole Diameter messages, and sends each as one SCTP
// message with payload protocol identifier 46. A message must fit the socket's
// send buffer: 2 MiB, or twice net.core.wmem_max if that is less. Read returns the
// bytes of one message after another, never mixed.
//
// The base protocol's messages go on stream 0, and others are spread over up to 15 more, so a
// lost packet delays few users. Requests of one session share a stream, and so stay in order.
// Stateless requests share one if they have the same User-Name or User-Identifier. An answer
// takes the stream that this rule gives its request.
//
// A CER or CEA arrives before everything sent after it, and a DPR or DPA after everything sent
// before it. To ensure that, Write waits for the peer's acknowledgement at those two points.
package sctp

import (
	"context"
	"errors"
	"fmt"
	"net"
)

// ErrUnsupported means that this system has no SCTP. It is an [errors.ErrUnsupported].
var ErrUnsupported = fmt.Errorf("%w: SCTP needs Linux with its sctp module loaded (modprobe sctp)", errors.ErrUnsupported)

// Listen accepts associations on all the hosts in addr, or on every local address
// if it has none, as in ":3868". Every net.Addr that comes of it is an [*Addr].
func Listen(addr string) (net.Listener, error) {
	local, err := resolve(context.Background(), addr)
	if err != nil {
		return nil, opError("listen", nil, err)
	}
	l, err := listen(local)
	return l, opError("listen", local, err)
}

// Dial sets up an association with a peer that has the addresses in addr. The peer
// is offered every local address. Once Dial returns, ctx has no further effect.
func Dial(ctx context.Context, addr string) (net.Conn, error) { return DialFrom(ctx, ":0", addr) }

// DialFrom is like Dial, but uses only the addresses in local, whose port may be 0.
func DialFrom(ctx context.Context, local, addr string) (net.Conn, error) {
	from, errFrom := resolve(ctx, local)
	to, errTo := resolve(ctx, addr)
	if err := errors.Join(errFrom, errTo); err != nil {
		return nil, opError("dial", nil, err)
	}
	if len(to.IPs) == 0 {
		return nil, opError("dial", to, errors.New("the address has no host"))
	}
	c, err := dial(ctx, from, to)
	return c, opError("dial", to, err)
}

func opError(op string, addr net.Addr, err error) error {
	if err == nil {
		return nil
	}
	return &net.OpError{Op: op, Net: "sctp", Addr: addr, Err: err}
}
