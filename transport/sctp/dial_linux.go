package sctp

import (
	"context"
	"errors"
	"net"
	"os"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

func dial(ctx context.Context, local, remote *Addr) (net.Conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s, err := openSocket(local, remote, func(fd int) error {
		if err := setAddresses(fd, sctp.SCTP_SOCKOPT_CONNECTX, remote); !errors.Is(err, unix.EINPROGRESS) {
			return os.NewSyscallError("connect", err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	stop := context.AfterFunc(ctx, func() { _ = s.SetWriteDeadline(time.Unix(1, 0)) })
	err = s.whenWritable(connected)
	if !stop() {
		err = ctx.Err()
	}
	if err != nil {
		_ = s.Close()
		return nil, err
	}
	return newConn(s, remote), nil
}

// connected returns the outcome of the handshake, or EAGAIN while it is still under way.
func connected(fd int) error {
	ready, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN | unix.POLLOUT}}, 0)
	if err != nil {
		return err
	}
	if ready == 0 {
		return unix.EAGAIN
	}
	errno, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_ERROR)
	if errno != 0 {
		return unix.Errno(errno)
	}
	return err
}
