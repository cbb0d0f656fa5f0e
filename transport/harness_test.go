package transport_test

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/simnet"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	realm = "example.org"
	// moment is long enough for a few round trips, and too short for any timer.
	moment = 20 * time.Millisecond
	month  = 30 * 24 * time.Hour
)

func name(short string) diameter.Identity { return diameter.Identity(short + "." + realm) }

func dials(shorts ...string) (peers []transport.Peer) {
	for _, short := range shorts {
		peers = append(peers, transport.Peer{Host: name(short), URL: "sim://" + short})
	}
	return peers
}

// A lab is a simulation that, when its test ends, stops its nodes and checks that nothing is left.
type lab struct {
	*sim.Sim
	t       testing.TB
	net     *simnet.Net
	outside *sim.Host // where scripted peers are
	sent    []message
	log     logBuffer
	nodes   []*node
	scripts []*script
	observe func(actor.Turn)
}

// A message is one that a node sent.
type message struct {
	at       time.Time
	from, to diameter.Identity
	diameter.Header
	frame []byte
}

func newLab(t testing.TB) *lab { return seededLab(t, 1) }

func seededLab(t testing.TB, seed uint64) *lab {
	l := &lab{Sim: sim.New(seed), t: t}
	l.net, l.outside = simnet.New(l.Sim), l.NewHost()
	t.Cleanup(func() {
		for _, s := range l.scripts {
			s.Close()
		}
		for _, n := range l.nodes {
			n.stop()
		}
		l.Advance(moment)
		if l.Pending() > 0 || l.net.Open() > 0 {
			t.Errorf("%d tasks and alarms and %d ends of connections are left", l.Pending(), l.net.Open())
		}
		if strings.Contains(l.log.String(), "actor crashed") && !strings.Contains(l.log.String(), "planted") {
			t.Error("an actor crashed")
		}
		if t.Failed() {
			t.Logf("log:\n%.5000s", l.log.String())
		}
	})
	return l
}

type node struct {
	*transport.Node
	t      testing.TB
	system *actor.System
	host   *sim.Host
	events []string
}

// node starts a node that speaks S13 and listens on sim://short.
func (l *lab) node(short string, config transport.Config, wire ...func(*node)) *node {
	l.t.Helper()
	return l.nodeOver(func(network transport.Network) transport.Network { return network }, short, config, wire...)
}

func (l *lab) nodeOver(wrap func(transport.Network) transport.Network, short string, config transport.Config, wire ...func(*node)) *node {
	l.t.Helper()
	host := l.NewHost()
	config.Network, config.Listen = wrap(l.net.Endpoint(host)), []string{"sim://" + short}
	config.Tap = func(at time.Time, from, to diameter.Identity, frame []byte) {
		h, _ := diameter.ParseHeader(frame)
		l.sent = append(l.sent, message{at, from, to, h, bytes.Clone(frame)})
	}
	n := wired(l.t, short, actor.Config{World: host, Observe: l.observe, Logger: l.log.logger()}, config, wire...)
	n.host = host
	n.Watch(func(e transport.PeerEvent) {
		n.events = append(n.events, fmt.Sprint(strings.TrimSuffix(string(e.Host), "."+realm), []string{"", " up", " down", " restarted"}[e.Change]))
	})
	must(l.t, n.start())
	l.nodes = append(l.nodes, n)
	return n
}

func wired(t testing.TB, short string, system actor.Config, config transport.Config, wire ...func(*node)) *node {
	t.Helper()
	if config.Host = name(short); config.Realm == "" {
		config.Realm = realm
	}
	n := &node{t: t, system: actor.NewSystem(system)}
	var err error
	n.Node, err = transport.NewNode(n.system, config)
	must(t, err)
	if !config.Relay {
		n.Advertise(s13.Application)
	}
	for _, w := range wire {
		w(n)
	}
	return n
}

func (n *node) start() error {
	must(n.t, n.system.Start(context.Background()))
	return n.Start()
}

func (n *node) stop() {
	must(n.t, n.Stop(context.Background()))
	must(n.t, n.system.Stop(context.Background()))
	if in, out := n.Stats().Incoming, n.Stats().Outgoing; in+out != 0 {
		n.t.Errorf("%s has stopped with %d requests in and %d out", n.Host(), in, out)
	}
}

func (n *node) status(short string) transport.PeerStatus {
	for _, s := range n.Peers() {
		if s.Host.Equal(name(short)) {
			return s
		}
	}
	return transport.PeerStatus{State: "Closed"}
}

// check sends an ECR, and returns who answered it.
func (n *node) check(change ...func(*s13.ECR)) (diameter.Identity, error) {
	ans, err := s13.CallECR(context.Background(), n, ecr(change...))
	if ans == nil {
		return "", err
	}
	return ans.OriginHost, err
}

func (n *node) wantAnswerFrom(short string, change ...func(*s13.ECR)) {
	n.t.Helper()
	if from, err := n.check(change...); err != nil || from != name(short) {
		n.t.Fatalf("answered by %q with %v, want %s", from, err, short)
	}
}

// An outcome is how a request that post sent has ended.
type outcome struct {
	ends int
	ans  diameter.Answer
	err  error
}

// post sends a request without waiting for it.
func (n *node) post(req diameter.Request, options ...transport.Option) *outcome {
	o := new(outcome)
	n.Post(req, options, func(ans diameter.Answer, err error) { o.ends, o.ans, o.err = o.ends+1, ans, err })
	return o
}

func ecr(change ...func(*s13.ECR)) *s13.ECR {
	req := new(s13.ECR)
	req.TerminalInformation.IMEI = "35209900176148"
	for _, c := range change {
		c(req)
	}
	return req
}

func to(short string) func(*s13.ECR) { return func(r *s13.ECR) { r.DestinationHost = name(short) } }

func inRealm(realm diameter.Identity) func(*s13.ECR) {
	return func(r *s13.ECR) { r.DestinationRealm = realm }
}

func priority(p diameter.Priority) func(*s13.ECR) {
	return func(r *s13.ECR) { r.DRMP = diameter.Some(p) }
}

// serves makes a node answer every ECR with 2001.
func serves(n *node) {
	s13.HandleECR(n, func(context.Context, *s13.ECR) (*s13.ECA, error) { return nil, nil })
}

type held = []*transport.Incoming[*s13.ECR]

// holds makes a node leave every ECR in list, unanswered.
func holds(list *held) func(*node) {
	return func(n *node) {
		transport.Dispatch(n.Node, func(in *transport.Incoming[*s13.ECR]) { *list = append(*list, in) })
		n.t.Cleanup(func() { release(*list) })
	}
}

func release(list held) {
	for _, in := range list {
		in.Settle(nil)
	}
}

// requests returns the requests of one command that a node has sent.
func (l *lab) requests(from string, code uint32) []message {
	return slices.DeleteFunc(slices.Clone(l.sent), func(m message) bool {
		return m.from != name(from) || m.Code != code || !m.IsRequest()
	})
}

type logBuffer struct {
	mu      sync.Mutex
	text    bytes.Buffer
	written chan struct{}
}

func (b *logBuffer) logger() *slog.Logger { return slog.New(slog.NewTextHandler(b, nil)) }

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.written != nil {
		close(b.written)
		b.written = nil
	}
	return b.text.Write(p)
}

// next returns a channel that the next line closes.
func (b *logBuffer) next() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.written = make(chan struct{})
	return b.written
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("no %q in:\n%s", part, text)
		}
	}
}
