package sctp

import (
	"errors"
	"net"
	"os"

	"golang.org/x/sys/unix"
)

type listener struct {
	socket *socket
	addr   *Addr
}

func listen(local *Addr) (net.Listener, error) {
	s, err := openSocket(local, nil, func(fd int) error {
		return os.NewSyscallError("listen", unix.Listen(fd, unix.SOMAXCONN))
	})
	if err != nil {
		return nil, err
	}
	return &listener{s, s.localAddr()}, nil
}

func (l *listener) Accept() (net.Conn, error) {
	var accepted int
	var from unix.Sockaddr
	err := l.socket.whenReadable(func(fd int) (err error) {
		for {
			accepted, from, err = unix.Accept4(fd, unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
			if !errors.Is(err, unix.ECONNABORTED) {
				return err
			}
		}
	})
	if err != nil {
		return nil, opError("accept", l.addr, err)
	}
	s, err := wrapSocket(accepted)
	if err != nil {
		return nil, opError("accept", l.addr, err)
	}
	return newConn(s, addrOf(from)), nil
}

func (l *listener) Addr() net.Addr { return l.addr }

func (l *listener) Close() error { return l.socket.Close() }
