package transport_test

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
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
	contains(t, eir.log.String(), "peer up")
	contains(t, mme.log.String(), "this node parted")
}
