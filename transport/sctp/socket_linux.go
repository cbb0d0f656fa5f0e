package sctp

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// A socket is a non-blocking SCTP socket on Go's poller.
type socket struct {
	file   *os.File
	raw    syscall.RawConn
	closed atomic.Bool

	// Ancillary data, for one reader and one writer at a time.
	received, sent []byte
}

// openSocket makes a socket, binds it, and passes it to start. A listener's has
// no remote address.
func openSocket(local, remote *Addr, start func(fd int) error) (*socket, error) {
	fd, err := newSocket(local, remote)
	if errors.Is(err, unix.EPROTONOSUPPORT) || errors.Is(err, unix.ESOCKTNOSUPPORT) {
		return nil, ErrUnsupported
	}
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	err = os.NewSyscallError("setsockopt", configure(fd))
	if err == nil {
		err = os.NewSyscallError("bind", bind(fd, local))
	}
	if err == nil {
		err = start(fd)
	}
	if err != nil {
		_ = unix.Close(fd)
		return nil, err
	}
	return wrapSocket(fd)
}

// newSocket prefers IPv4, but an IPv6 socket serves both families.
func newSocket(local, remote *Addr) (int, error) {
	const kind = unix.SOCK_STREAM | unix.SOCK_NONBLOCK | unix.SOCK_CLOEXEC
	ips := local.IPs
	if remote != nil {
		ips = slices.Concat(ips, remote.IPs)
	}
	if everywhere := len(ips) == 0; everywhere || slices.ContainsFunc(ips, netip.Addr.Is6) {
		fd, err := unix.Socket(unix.AF_INET6, kind, unix.IPPROTO_SCTP)
		if err == nil {
			_ = unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 0) // this is the default on most systems
		}
		if err == nil || !everywhere {
			return fd, err
		}
	}
	return unix.Socket(unix.AF_INET, kind, unix.IPPROTO_SCTP)
}

func bind(fd int, local *Addr) error {
	if len(local.IPs) == 0 {
		wildcard := netip.IPv4Unspecified()
		if family, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DOMAIN); family == unix.AF_INET6 {
			wildcard = netip.IPv6Unspecified()
		}
		local = &Addr{[]netip.Addr{wildcard}, local.Port}
	}
	return setAddresses(fd, sctp.SCTP_SOCKOPT_BINDX_ADD, local)
}

// wrapSocket puts a file descriptor on Go's poller.
func wrapSocket(fd int) (*socket, error) {
	file := os.NewFile(uintptr(fd), "sctp")
	raw, err := file.SyscallConn()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &socket{file: file, raw: raw, received: make([]byte, 64), sent: newSendInfo()}, nil
}

func (s *socket) Close() error {
	if s.closed.Swap(true) {
		return opError("close", nil, net.ErrClosed)
	}
	return s.file.Close()
}

func (s *socket) SetDeadline(t time.Time) error { return s.closedError(s.file.SetDeadline(t)) }

func (s *socket) SetReadDeadline(t time.Time) error { return s.closedError(s.file.SetReadDeadline(t)) }

func (s *socket) SetWriteDeadline(t time.Time) error {
	return s.closedError(s.file.SetWriteDeadline(t))
}

// closedError returns package net's error for a closed socket, in place of package os's.
func (s *socket) closedError(err error) error {
	if err != nil && s.closed.Load() {
		return net.ErrClosed
	}
	return err
}

func (s *socket) whenReadable(call func(fd int) error) error { return s.retry(s.raw.Read, call) }

func (s *socket) whenWritable(call func(fd int) error) error { return s.retry(s.raw.Write, call) }

// retry repeats a call, after waiting on the poller, for as long as it would block.
func (s *socket) retry(wait func(func(uintptr) bool) error, call func(fd int) error) (err error) {
	interrupted := wait(func(fd uintptr) bool {
		for err = unix.EINTR; errors.Is(err, unix.EINTR); {
			err = call(int(fd))
		}
		return !errors.Is(err, unix.EAGAIN)
	})
	if interrupted != nil {
		return s.closedError(interrupted)
	}
	return err
}

// receive reads a message, or as much as fits in p. The next call then returns the rest,
// before any other message.
func (s *socket) receive(p []byte) (n int, stream uint16, err error) {
	var extra int
	err = s.whenReadable(func(fd int) (err error) {
		n, extra, _, _, err = unix.Recvmsg(fd, p, s.received, 0)
		return err
	})
	switch {
	case err != nil:
		return 0, 0, err
	case n == 0:
		return 0, 0, io.EOF
	case extra > unix.CmsgLen(0):
		// The only ancillary data asked for is sctp_rcvinfo, which starts with the stream.
		stream = native.Uint16(s.received[unix.CmsgLen(0):])
	}
	return n, stream, nil
}

// send queues one message. With ackAtOnce, the peer is asked not to delay its acknowledgement (RFC 7053).
func (s *socket) send(message []byte, stream uint16, ackAtOnce bool) error {
	var flags uint16
	if ackAtOnce {
		flags = sctp.SCTP_SACK_IMMEDIATELY
	}
	setSendInfo(s.sent, stream, flags)
	return s.whenWritable(func(fd int) error {
		return unix.Sendmsg(fd, message, s.sent, nil, unix.MSG_NOSIGNAL)
	})
}

func (s *socket) status() (st status, err error) {
	failed := s.raw.Control(func(fd uintptr) { st, err = statusOf(int(fd)) })
	return st, errors.Join(failed, err)
}

// localAddr returns the socket's addresses, or none if the kernel refuses.
func (s *socket) localAddr() *Addr {
	a := &Addr{}
	_ = s.raw.Control(func(fd uintptr) { a = localAddresses(int(fd)) })
	return a
}
