package executables

import (
	"context"
	"errors"
	"syscall"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// server puts a node with this handler behind a relay.
func server(t *testing.T, name string, relay *proc.NF, handle func(context.Context, *s6a.AIR) (*s6a.AIA, error)) *nf.Node {
	node := proc.NewNode(name, nf.Config{}, relay)
	s6a.HandleAIR(node, handle)
	proc.StartNode(t, node)
	relay.WaitPeer(node.Host())
	return node
}

func TestRoutesFromTheFile(t *testing.T) {
	relay := proc.Start(t, "relay", "-config", proc.File(t, "relay.yaml", `
routes:
  - {realm: `+proc.Realm+`, application: 16777251, peer: spare.`+proc.Realm+`, priority: 2}
  - {realm: `+proc.Realm+`, application: 16777251, peer: main.`+proc.Realm+`, priority: 1}
`))
	answer := func(context.Context, *s6a.AIR) (*s6a.AIA, error) { return &s6a.AIA{}, nil }
	servers := []*nf.Node{server(t, "main", relay, answer), server(t, "spare", relay, answer)}
	mme := proc.Client(t, "mme", relay)
	for _, want := range servers {
		for range 10 {
			if ans, err := s6a.CallAIR(t.Context(), mme, proc.AIR(proc.IMSI(1))); err != nil || ans.OriginHost != want.Host() {
				t.Fatalf("want an answer from %s: %v, %v", want.Host(), ans, err)
			}
		}
		if err := want.Stop(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
}

func TestIMSIRoutesFromTheFile(t *testing.T) {
	// The first prefix is not quoted, and must keep its zeros all the same.
	relay := proc.Start(t, "relay", "-config", proc.File(t, "relay.yaml", `
routes:
  - {imsi_prefix: 00101, peer: main.`+proc.Realm+`}
  - {imsi_prefix: "001019", peer: iot.`+proc.Realm+`, rewrite_realm: `+proc.Realm+`}
`))
	answer := func(context.Context, *s6a.AIR) (*s6a.AIA, error) { return &s6a.AIA{}, nil }
	main, iot := server(t, "main", relay, answer), server(t, "iot", relay, answer)
	mme := proc.Client(t, "mme", relay)
	elsewhere := proc.AIR("001019000000001")
	elsewhere.DestinationRealm = "old.example"
	for req, want := range map[*s6a.AIR]*nf.Node{proc.AIR("001010000000001"): main, elsewhere: iot} {
		for range 4 {
			if ans, err := s6a.CallAIR(t.Context(), mme, req); err != nil || ans.OriginHost != want.Host() {
				t.Fatalf("want an answer from %s: %v, %v", want.Host(), ans, err)
			}
		}
	}
}

func TestSIGTERMDrainsAndParts(t *testing.T) {
	relay := proc.Start(t, "relay")
	held, release := make(chan struct{}), make(chan struct{})
	server(t, "hss", relay, func(ctx context.Context, req *s6a.AIR) (*s6a.AIA, error) {
		if req.UserName == proc.IMSI(1) {
			close(held)
			select {
			case <-release:
			case <-ctx.Done():
			}
		}
		return &s6a.AIA{}, nil
	})
	mme, outcome := proc.Client(t, "mme", relay), make(chan error, 1)
	go func() {
		_, err := s6a.CallAIR(t.Context(), mme, proc.AIR(proc.IMSI(1)))
		outcome <- err
	}()
	<-held

	relay.Signal(syscall.SIGTERM)
	proc.Eventually(t, "new requests to be refused", func() bool {
		_, err := s6a.CallAIR(t.Context(), mme, proc.AIR(proc.IMSI(2)))
		return errors.Is(err, diameter.ErrTooBusy)
	})
	close(release)
	if err := <-outcome; err != nil {
		t.Errorf("the request under way: %v", err)
	}
	if status := relay.Wait(); status != 0 {
		t.Errorf("status %d", status)
	}
	proc.Eventually(t, "the link to close", func() bool { return mme.Peers()[0].LastError != "" })
	proc.Contains(t, mme.Peers()[0].LastError, "REBOOTING")
}

func TestDataNeedsAStore(t *testing.T) {
	got := proc.Run(t, "relay", "-check", "-data", t.TempDir())
	proc.Contains(t, got.Stderr, "built without a durable store")
	if got.Status != 1 {
		t.Errorf("%+v", got)
	}
}
