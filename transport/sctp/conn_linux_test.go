package sctp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime/pprof"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"

	"github.com/troupe-nf/troupe/transport/diameter"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func needSCTP(t *testing.T) {
	t.Helper()
	l, err := Listen("127.0.0.1:0")
	if errors.Is(err, ErrUnsupported) && os.Getenv("TROUPE_SCTP") != "1" {
		t.Skip("this kernel has no SCTP: run the test under .ci/with-sctp")
	}
	must(t, err)
	must(t, l.Close())
}

func closeLater(t *testing.T, c io.Closer) { t.Cleanup(func() { _ = c.Close() }) }

func listenOn(t *testing.T, addr string) net.Listener {
	t.Helper()
	needSCTP(t)
	l, err := Listen(addr)
	must(t, err)
	closeLater(t, l)
	return l
}

// withDeadline sets a deadline on a new connection, so that a broken test does not wait for ever.
func withDeadline(t *testing.T) func(net.Conn, error) net.Conn {
	return func(c net.Conn, err error) net.Conn {
		t.Helper()
		must(t, err)
		closeLater(t, c)
		must(t, c.SetDeadline(time.Now().Add(time.Minute)))
		return c
	}
}

func pair(t *testing.T) (client, server net.Conn) {
	l := listenOn(t, "127.0.0.1:0")
	return withDeadline(t)(Dial(t.Context(), l.Addr().String())), withDeadline(t)(l.Accept())
}

func write(t *testing.T, c net.Conn, messages ...[]byte) {
	t.Helper()
	_, err := c.Write(slices.Concat(messages...))
	must(t, err)
}

func read(t *testing.T, c net.Conn) (diameter.Header, []byte) {
	t.Helper()
	m := make([]byte, diameter.HeaderLen)
	_, err := io.ReadFull(c, m)
	must(t, err)
	h, err := diameter.ParseHeader(m)
	must(t, err)
	m = append(m, make([]byte, h.Length-len(m))...)
	_, err = io.ReadFull(c, m[diameter.HeaderLen:])
	must(t, err)
	return h, m
}

func TestAddresses(t *testing.T) {
	for _, c := range []struct{ listen, from, to, local string }{
		{"127.0.0.1,127.0.0.2", "127.0.0.3,127.0.0.4", "127.0.0.1,127.0.0.2", "[127.0.0.3 127.0.0.4]"},
		{"[::1],127.0.0.1", "[::1]", "[::1]", "[::1]"},
		{"[::1],127.0.0.1", "127.0.0.1", "127.0.0.1", "[127.0.0.1]"},
	} {
		l := listenOn(t, c.listen+":0")
		port := fmt.Sprint(":", l.Addr().(*Addr).Port)
		client, server := withDeadline(t)(DialFrom(t.Context(), c.from+":0", c.to+port)), withDeadline(t)(l.Accept())
		write(t, client, requestAbout(1, 1))
		read(t, server)
		local, seen := client.LocalAddr().(*Addr), server.RemoteAddr().(*Addr)
		if l.Addr().String() != c.listen+port || fmt.Sprint(local.Addrs()) != c.local ||
			!slices.Contains(local.IPs, seen.AddrPort().Addr()) || seen.Port != local.Port {
			t.Errorf("%v: listening on %v, dialled from %v, seen as %v", c, l.Addr(), local, seen)
		}
	}
}

func TestAssociationLearnsEveryPath(t *testing.T) {
	l := listenOn(t, "127.0.0.1,127.0.0.2:0")
	port := l.Addr().(*Addr).Port
	client := withDeadline(t)(Dial(t.Context(), fmt.Sprint("127.0.0.2:", port)))
	var list [256]byte
	must(t, client.(*conn).whenWritable(func(fd int) error { return getOption(fd, sctp.SCTP_GET_PEER_ADDRS, list[:]) }))
	if paths := native.Uint32(list[4:]); paths != 2 {
		t.Errorf("the association has %d paths", paths)
	}
}

func TestMessagesStayWholeAndInOrder(t *testing.T) {
	const users, total = 20, 400
	client, server := pair(t)
	nth := func(id uint32) []byte {
		if id%50 == 7 {
			return requestAbout(id%users, id, filler(70_000))
		}
		return requestAbout(id%users, id)
	}
	batch := message(request, 0, 257, 0)
	for id := range uint32(total) {
		batch = append(batch, nth(id)...)
	}
	written := make(chan error, 1)
	go func() {
		_, err := client.Write(append(batch, message(request, 0, 282, 0)...))
		written <- errors.Join(err, client.Close())
	}()

	first, _ := read(t, server)
	var next [users]uint32
	for range total {
		h, m := read(t, server)
		if n := h.HopByHop % users; h.HopByHop/users != next[n] || !bytes.Equal(m, nth(h.HopByHop)) {
			t.Fatalf("%v is damaged or out of order", h)
		}
		next[h.HopByHop%users]++
	}
	last, _ := read(t, server)
	if _, err := server.Read(make([]byte, 1)); first.Code != 257 || last.Code != 282 || err != io.EOF { //nolint:errorlint // it must be io.EOF itself
		t.Errorf("first %v, last %v, and then %v", first, last, err)
	}
	must(t, <-written)
}

func TestOrderAcrossStreamsWaitsForAcknowledgement(t *testing.T) {
	for name, c := range map[string]struct{ before, held []byte }{
		"after CEA":  {message(answer, 0, 257, 1), requestAbout(1, 2)},
		"before DPR": {requestAbout(1, 1), message(request, 0, 282, 2)},
	} {
		t.Run(name, func(t *testing.T) {
			l := listenOn(t, "127.0.0.1:0")
			must(t, l.(*listener).socket.whenWritable(func(fd int) error {
				return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, 100_000)
			}))
			client, server := withDeadline(t)(Dial(t.Context(), l.Addr().String())), withDeadline(t)(l.Accept())
			// More than that window, which the peer does not open by reading.
			const count = 15
			for range count {
				write(t, client, message(request, 0, 280, 0, filler(16_000)))
			}
			write(t, client, c.before)
			must(t, client.SetWriteDeadline(time.Now().Add(50*time.Millisecond)))
			if n, err := client.Write(c.held); n != 0 || !errors.Is(err, os.ErrDeadlineExceeded) {
				t.Fatalf("wrote %d bytes, %v", n, err)
			}
			for range count + 1 {
				read(t, server)
			}
			must(t, client.SetWriteDeadline(time.Now().Add(time.Minute)))
			write(t, client, c.held)
			if _, m := read(t, server); !bytes.Equal(m, c.held) {
				t.Errorf("read %x", m)
			}
		})
	}
}

func TestDeadlines(t *testing.T) {
	client, server := pair(t)
	must(t, client.SetDeadline(time.Now().Add(100*time.Millisecond)))
	m := requestAbout(1, 1, filler(10_000))
	n, errWrite := client.Write(bytes.Repeat(m, 1000))
	_, errRead := client.Read(make([]byte, 1))
	for _, err := range []error{errWrite, errRead} {
		if timeout, ok := errors.AsType[net.Error](err); !ok || !timeout.Timeout() || !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	}
	if n%len(m) != 0 {
		t.Errorf("wrote %d bytes of messages of %d", n, len(m))
	}
	must(t, client.SetDeadline(time.Time{}))
	write(t, server, m)
	read(t, client)
}

func TestWaitingHoldsNoThreadAndCloseEndsIt(t *testing.T) {
	const count = 50
	l, threads := listenOn(t, "127.0.0.1:0"), pprof.Lookup("threadcreate")
	before := threads.Count()
	var wg sync.WaitGroup
	var closers []io.Closer
	wait := func(c io.Closer, call func() error) {
		closers = append(closers, c)
		wg.Go(func() {
			if err := call(); !errors.Is(err, net.ErrClosed) {
				t.Errorf("got %v", err)
			}
		})
	}
	for range count {
		client, _ := withDeadline(t)(Dial(t.Context(), l.Addr().String())), withDeadline(t)(l.Accept())
		wait(client, func() error { _, err := client.Read(make([]byte, 1)); return err })
	}
	wait(l, func() error { _, err := l.Accept(); return err })
	writer, _ := pair(t)
	wait(writer, func() error {
		_, err := writer.Write(bytes.Repeat(requestAbout(1, 1, filler(10_000)), 1000))
		return err
	})

	// An exchange lets the others run until they wait.
	client, server := pair(t)
	write(t, client, requestAbout(1, 1))
	read(t, server)
	if more := threads.Count() - before; more > count/2 {
		t.Errorf("%d more threads for %d readers", more, count)
	}
	for _, c := range closers {
		must(t, c.Close())
	}
	wg.Wait()
}

func TestDialFails(t *testing.T) {
	l := listenOn(t, "127.0.0.1:0")
	addr := l.Addr().String()
	if _, err := Listen(addr); !errors.Is(err, unix.EADDRINUSE) {
		t.Errorf("listening twice: %v", err)
	}

	// A listener that drops every packet leaves the handshake hanging.
	must(t, l.(*listener).socket.whenWritable(func(fd int) error {
		drop := unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}
		return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: 1, Filter: &drop})
	}))
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := Dial(ctx, addr); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("dialling a silent peer: %v", err)
	}

	must(t, l.Close())
	if _, err := Dial(t.Context(), addr); !errors.Is(err, unix.ECONNREFUSED) {
		t.Errorf("dialling a closed port: %v", err)
	}
}

func TestWriteRefusals(t *testing.T) {
	client, server := pair(t)
	whole := requestAbout(1, 1)
	if n, err := client.Write(slices.Concat(whole, whole[:30])); n != len(whole) || err == nil {
		t.Errorf("a message and a part: %d, %v", n, err)
	}
	if _, err := client.Write(requestAbout(1, 2, filler(3<<20))); !errors.Is(err, unix.EMSGSIZE) {
		t.Errorf("a huge message: %v", err)
	}
	write(t, client, requestAbout(1, 3))
	for _, want := range []uint32{1, 3} {
		if h, _ := read(t, server); h.HopByHop != want {
			t.Errorf("read %v", h)
		}
	}
}

func TestPeerThatLeftBeforeAccept(t *testing.T) {
	l := listenOn(t, "127.0.0.1:0")
	client := withDeadline(t)(Dial(t.Context(), l.Addr().String()))
	write(t, client, requestAbout(1, 1))
	must(t, client.Close())
	if got, err := io.ReadAll(withDeadline(t)(l.Accept())); err != nil || !bytes.Equal(got, requestAbout(1, 1)) {
		t.Errorf("read %x, %v", got, err)
	}
}
