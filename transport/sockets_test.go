package transport_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/sctp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

const anyPort = "tcp://127.0.0.1:0"

// live is a node on real sockets and in real time.
type live struct {
	*node
	log *logBuffer
}

func startLive(t testing.TB, short string, config transport.Config, wire ...func(*node)) live {
	t.Helper()
	log := new(logBuffer)
	n := wired(t, short, actor.Config{Logger: log.logger()}, config, wire...)
	t.Cleanup(n.stop)
	must(t, n.start())
	return live{n, log}
}

func listening(urls ...string) transport.Config { return transport.Config{Listen: urls} }

func peersOf(servers ...live) (peers []transport.Peer) {
	for _, s := range servers {
		peers = append(peers, transport.Peer{Host: s.Host(), URL: s.Addrs()[0]})
	}
	return peers
}

// client starts a node and waits until it is connected to its peers.
func client(t testing.TB, short string, config transport.Config) live {
	t.Helper()
	n := startLive(t, short, config)
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	for _, p := range config.Peers {
		if err := n.WaitForPeer(ctx, p.Host); err != nil {
			t.Fatalf("%v\n%s", err, n.log)
		}
	}
	return n
}

func TestOverTCP(t *testing.T) {
	eir := startLive(t, "eir", listening(anyPort), register)
	mme := client(t, "mme", transport.Config{Peers: peersOf(eir)})
	var callers sync.WaitGroup
	for range 20 {
		callers.Go(func() {
			for range 200 {
				if _, err := mme.check(); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	callers.Wait()
	mme.stop()
	eventually(t, eir.log, "it parted as REBOOTING")
	contains(t, mme.log.String(), "this node parted")
}

func TestOverSCTP(t *testing.T) {
	l, err := sctp.Listen("127.0.0.1:0")
	if errors.Is(err, sctp.ErrUnsupported) && os.Getenv("TROUPE_SCTP") != "1" {
		t.Skip(err)
	}
	must(t, err)
	must(t, l.Close())
	var addresses atomic.Int32
	eir := startLive(t, "eir", transport.Config{
		Listen: []string{"sctp://127.0.0.1,127.0.0.2:0"},
		Tap: func(_ time.Time, _, _ diameter.Identity, f []byte) {
			addresses.Add(int32(len(frame(f).all(257))))
		},
	}, serves)
	mme := client(t, "mme", transport.Config{Peers: peersOf(eir)})
	equal(t, "answers", mme.countByServer(50)["eir"], 50)
	equal(t, "Host-IP-Addresses", addresses.Load(), 2)
	mme.stop()
	eventually(t, eir.log, "it parted as REBOOTING")
}

// eventually waits for a line that another goroutine is about to log.
func eventually(t testing.TB, log *logBuffer, part string) {
	t.Helper()
	for timeout := time.After(30 * time.Second); ; {
		written := log.next()
		if strings.Contains(log.String(), part) {
			return
		}
		select {
		case <-written:
		case <-timeout:
			t.Fatalf("no %q in:\n%s", part, log)
		}
	}
}

// offLoopback claims an address that it does not have.
type offLoopback struct{ net.Listener }

func (offLoopback) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 3868} }

func loopback(t testing.TB) net.Listener {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	return l
}

func TestListenerOffLoopbackNeedsAnAllowList(t *testing.T) {
	l := loopback(t)
	n := wired(t, "eir", actor.Config{}, transport.Config{Listeners: []net.Listener{offLoopback{l}}})
	defer n.stop()
	contains(t, fmt.Sprint(n.start()), "tcp://192.0.2.1:3868 is not on loopback")
	wantError(t, l.Close(), net.ErrClosed)
}

func TestOwnListenerAndDialer(t *testing.T) {
	l := loopback(t)
	eir := startLive(t, "eir", transport.Config{Listeners: []net.Listener{offLoopback{l}}, Allow: []string{"mme.*"}}, serves)
	config := transport.Config{Peers: peersOf(eir), Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, l.Addr().String())
	}}
	client(t, "mme", config).wantAnswerFrom("eir")
	startLive(t, "sgsn", config)
	eventually(t, eir.log, `msg="peer refused" peer=sgsn.example.org`)
}

func TestCallEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	returned := make(chan struct{})
	eir := startLive(t, "eir", listening(anyPort), func(n *node) {
		s13.HandleECR(n, func(context.Context, *s13.ECR) (*s13.ECA, error) { cancel(); <-returned; return nil, nil })
	})
	_, err := client(t, "mme", transport.Config{Peers: peersOf(eir)}).Call(ctx, ecr())
	close(returned)
	wantError(t, err, context.Canceled)
}

func TestOneOfTwoServersIsKilledUnderLoad(t *testing.T) {
	const callers, each = 32, 300
	var served atomic.Int64
	doomed, halfway := loopback(t), make(chan struct{}, 1)
	shared := new(s13.ECA) // which a handler may return to everyone
	count := func(n *node) {
		s13.HandleECR(n, func(context.Context, *s13.ECR) (*s13.ECA, error) {
			if served.Add(1) > callers*each/4 {
				select {
				case halfway <- struct{}{}:
				default:
				}
				<-t.Context().Done()
			}
			return shared, nil
		})
	}
	accepted := make(chan net.Conn, 1)
	a := startLive(t, "a", transport.Config{Listeners: []net.Listener{recordingListener{doomed, accepted}}}, count)
	b := startLive(t, "b", listening(anyPort), serves)
	var outcomes atomic.Int64
	mme := client(t, "mme", transport.Config{Peers: peersOf(a, b), Observe: func(transport.Exchange) { outcomes.Add(1) }})

	var load sync.WaitGroup
	for caller := range callers {
		load.Go(func() {
			for i := range each {
				req := ecr(func(r *s13.ECR) { r.SessionID = fmt.Sprint(caller, ";", i) })
				if ans, err := s13.CallECR(t.Context(), mme, req); err != nil || ans.SessionID != req.SessionID {
					t.Errorf("%s: %v, %v", req.SessionID, ans, err)
					return
				}
			}
		})
	}
	<-halfway
	must(t, errors.Join(doomed.Close(), (<-accepted).Close()))
	load.Wait()
	mme.stop()
	stats := mme.Stats()
	equal(t, "outcomes", outcomes.Load(), callers*each)
	equal(t, "second answers and timeouts", stats.Unmatched+stats.Timeouts, 0)
	equal(t, "any failed over", stats.Failovers > 0, true)
}

type recordingListener struct {
	net.Listener
	accepted chan<- net.Conn
}

func (l recordingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err == nil {
		l.accepted <- conn
	}
	return conn, err
}

// rawClient opens a link to a node, and leaves the rest to the caller.
func rawClient(t testing.TB, short string, server live) net.Conn {
	conn := dialTCP(t, server)
	_, err := conn.Write(rawCER(short, speaksS13))
	must(t, err)
	cea, err := readFrame(conn, nil)
	must(t, err)
	equal(t, "CEA", cea.result(), 2001)
	return conn
}

func dialTCP(t testing.TB, server live) net.Conn {
	conn, err := net.Dial("tcp", strings.TrimPrefix(server.Addrs()[0], "tcp://"))
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func readFrame(r io.Reader, f frame) (frame, error) {
	f = append(f[:0], 0, 0, 0, 0)
	if _, err := io.ReadFull(r, f); err != nil {
		return nil, err
	}
	f = append(f, make([]byte, f.word(0)&0xffffff-4)...)
	_, err := io.ReadFull(r, f[4:])
	return f, err
}

func TestBadSocketsHoldUpNoOther(t *testing.T) {
	eir := startLive(t, "eir", transport.Config{Listen: []string{anyPort}, Limits: transport.Limits{WriteQueue: 1 << 20, Handshakes: 16}}, serves)
	mme := client(t, "mme", transport.Config{Peers: peersOf(eir)})

	slow := rawClient(t, "slow", eir)
	_, err := slow.Write(rawECR("slow", 1)[:30])
	must(t, err)

	oldest := dialTCP(t, eir)
	for range 100 {
		dialTCP(t, eir)
	}
	_, err = oldest.Read(make([]byte, 1))
	wantError(t, err, io.EOF)

	huge := rawClient(t, "huge", eir)
	_, err = huge.Write(append(changed(rawECR("huge", 1), 1, 0xff, 0xff, 0xfc), make([]byte, 100<<10)...))
	must(t, err)
	ans, err := readFrame(huge, nil)
	must(t, err)
	equal(t, "the answer to 16 MiB", ans.result(), 5015)

	deaf, echoed := rawClient(t, "deaf", eir), rawECR("deaf", 1, proxyInfo("p", strings.Repeat("x", 100<<10)))
	for err == nil {
		_, err = deaf.Write(echoed)
		mme.wantAnswerFrom("eir")
	}
	eventually(t, eir.log, "it is not reading")
}
