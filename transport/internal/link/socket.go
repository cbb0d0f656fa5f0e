package link

import (
	"crypto/tls"
	"net"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/transport/internal/spin"
)

const (
	// The read buffer starts small, and doubles each time that a read fills it.
	firstRead, largestRead = 2 << 10, 64 << 10
	// With less than this queued, the writer first lets other goroutines run and add to it.
	smallWrite = 16 << 10
	// linger is how long a closed connection has to send its queue and see the other
	// end close. It is real time, because the kernel enforces it.
	linger = time.Second
)

// socket is a Conn on a net.Conn, with a goroutine for each direction. Whatever
// is sent during one write leaves in the next.
type socket struct {
	conn       net.Conn
	goroutines *sync.WaitGroup
	queued     atomic.Int64

	mu      spin.Mutex
	wake    sync.Cond
	queue   []byte
	closing bool
}

func (s *Sockets) wrap(conn net.Conn) *socket {
	c := &socket{conn: conn, goroutines: &s.goroutines}
	c.wake.L = &c.mu
	return c
}

func (s *socket) Start(r Receiver) {
	s.goroutines.Go(func() {
		var writer sync.WaitGroup
		writer.Go(s.write)
		err := s.read(r)
		s.Close()
		writer.Wait()
		s.Abort()
		r.Closed(err)
	})
}

func (s *socket) read(r Receiver) error {
	buf := make([]byte, firstRead)
	for {
		n, err := s.conn.Read(buf)
		if n > 0 {
			r.Receive(buf[:n])
		}
		if err != nil {
			return err
		}
		if n == len(buf) && n < largestRead {
			buf = make([]byte, 2*n)
		}
	}
}

func (s *socket) Send(frame []byte) {
	s.mu.Lock()
	if !s.closing {
		s.queue = append(s.queue, frame...)
		s.queued.Add(int64(len(frame)))
	}
	s.mu.Unlock()
	s.wake.Signal()
}

func (s *socket) write() {
	for batch := s.take(nil); len(batch) > 0; batch = s.take(emptied(batch)) {
		if _, err := s.conn.Write(batch); err != nil {
			s.Abort()
			return
		}
		s.queued.Add(-int64(len(batch)))
	}
	// Closing both directions with input unread would reset the connection, and
	// the other end could lose the last answer.
	if half, ok := s.conn.(interface{ CloseWrite() error }); !ok || half.CloseWrite() != nil {
		s.Abort()
	}
}

// take waits for bytes to send, returns them, and makes spare the new queue. It
// returns nothing once the socket is closing and the queue is empty.
func (s *socket) take(spare []byte) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.queue) == 0 && !s.closing {
		s.wake.Wait()
	}
	if len(s.queue) < smallWrite {
		s.mu.Unlock()
		runtime.Gosched()
		s.mu.Lock()
	}
	batch := s.queue
	s.queue = spare
	return batch
}

func (s *socket) Queued() int { return int(s.queued.Load()) }

func (s *socket) Close() {
	if s.stopSending() && s.conn.SetDeadline(time.Now().Add(linger)) != nil {
		s.Abort()
	}
}

func (s *socket) Abort() {
	s.stopSending()
	conn := s.conn
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn() // closing the TLS layer would write, and so might block
	}
	_ = conn.Close() // the reader reports why the connection ended
}

// stopSending makes Send do nothing from now on, and reports whether this was its first call.
func (s *socket) stopSending() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	first := !s.closing
	s.closing = true
	s.wake.Signal()
	return first
}

func (s *socket) Info() Info {
	info := Info{Addresses: addresses(s.conn.LocalAddr()), Remote: s.conn.RemoteAddr().String()}
	if secure, ok := s.conn.(*tls.Conn); ok {
		info.Secure = true
		if chain := secure.ConnectionState().PeerCertificates; len(chain) > 0 {
			info.Certificate = chain[0]
		}
	}
	return info
}
