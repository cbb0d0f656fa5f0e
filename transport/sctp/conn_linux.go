package sctp

import (
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/troupe-nf/troupe/transport/diameter"
)

const (
	codeCapabilitiesExchange = 257
	codeDisconnectPeer       = 282

	// readSize holds most messages whole; a larger one comes in several pieces.
	readSize = 8 << 10

	// drainPoll is how often drain asks whether everything is acknowledged. The kernel can
	// announce that only to a reader, and there may be none. Polling is cheap, since it is needed
	// only after the CER or CEA and before the DPR or DPA.
	drainPoll = 2 * time.Millisecond
)

type conn struct {
	*socket
	local, remote *Addr
	streams       streams

	readMu  sync.Mutex
	buf     [readSize]byte
	unread  []byte
	framing framing
	readErr error

	writeMu             sync.Mutex
	capabilitiesUnacked bool // a CER or CEA may still be on its way
}

func newConn(s *socket, remote *Addr) *conn {
	c := &conn{socket: s, local: s.localAddr(), remote: remote}
	// An association that is already over has no status, but may have left data.
	if status, err := s.status(); err == nil {
		c.streams.count = status.outStreams
	}
	return c
}

func (c *conn) LocalAddr() net.Addr { return c.local }

func (c *conn) RemoteAddr() net.Addr { return c.remote }

func (c *conn) Read(p []byte) (int, error) {
	c.readMu.Lock()
	defer c.readMu.Unlock()
	if len(c.unread) == 0 && len(p) > 0 {
		if err := c.fill(); errors.Is(err, io.EOF) {
			return 0, io.EOF
		} else if err != nil {
			return 0, opError("read", c.remote, err)
		}
	}
	n := copy(p, c.unread)
	c.unread = c.unread[n:]
	return n, nil
}

func (c *conn) fill() error {
	if c.readErr != nil {
		return c.readErr
	}
	n, stream, err := c.receive(c.buf[:])
	if err != nil {
		return err
	}
	if c.readErr = c.framing.follow(c.buf[:n], stream, c.streams.arrived); c.readErr == nil {
		c.unread = c.buf[:n]
	}
	return c.readErr
}

// Write counts only whole messages in n, so after a timeout the caller can resume from p[n:].
func (c *conn) Write(p []byte) (n int, err error) {
	c.writeMu.Lock()
	defer c.writeMu.Unlock()
	for n < len(p) {
		h, _ := diameter.ParseHeader(p[n:]) // only the length has to be right
		if h.Length < diameter.HeaderLen || h.Length > len(p)-n {
			return n, opError("write", c.remote, errors.New("this is not a whole Diameter message"))
		}
		if err := c.writeMessage(h, p[n:n+h.Length]); err != nil {
			return n, opError("write", c.remote, err)
		}
		n += h.Length
	}
	return n, nil
}

func (c *conn) writeMessage(h diameter.Header, message []byte) error {
	stream := c.streams.choose(h, message[diameter.HeaderLen:])
	isCapabilities := h.App == diameter.AppBase && h.Code == codeCapabilitiesExchange
	isDisconnect := h.App == diameter.AppBase && h.Code == codeDisconnectPeer
	if isDisconnect || c.capabilitiesUnacked && stream != 0 {
		if err := c.drain(); err != nil {
			return err
		}
		c.capabilitiesUnacked = false
	}
	c.capabilitiesUnacked = c.capabilitiesUnacked || isCapabilities
	err := c.send(message, stream, isCapabilities)
	if errors.Is(err, unix.EMSGSIZE) {
		return fmt.Errorf("%d bytes do not fit the send buffer (see net.core.wmem_max): %w", len(message), err)
	}
	return err
}

// drain waits until the peer has acknowledged everything sent so far. SCTP orders each stream
// separately, so this is the only way to make a message arrive after those on all other
// streams.
func (c *conn) drain() error {
	for {
		done := false
		// Unlike a plain system call, this heeds the write deadline and Close.
		err := c.whenWritable(func(fd int) error {
			status, err := statusOf(fd)
			done = err != nil || status.unacknowledged == 0 // sending will say what is wrong
			return nil
		})
		if err != nil || done {
			return err
		}
		time.Sleep(drainPoll)
	}
}
