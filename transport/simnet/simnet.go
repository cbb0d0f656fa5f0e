// Package simnet is a network for nodes in a simulation. It carries their
// encoded bytes in order, after a small seeded delay, and has no goroutines.
//
// Any text serves as a URL; by custom it looks like "sim://hss". A test breaks
// the link between two hosts with [Net.Cut], [Net.Tear], [Net.Silence],
// [Net.Partition], [Net.PartitionOneWay] and [Net.Delay], and plays a peer byte
// by byte with [Raw].
package simnet

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/transport/internal/link"
)

// The range of the time that bytes take to arrive on a link without faults.
const (
	minLatency = 100 * time.Microsecond
	maxLatency = time.Millisecond
)

var (
	errRefused = errors.New("simnet: connection refused")
	errReset   = errors.New("simnet: connection reset")
)

// A Net joins the hosts of one simulation.
type Net struct {
	sim       *sim.Sim
	listeners map[string]*listener
	ends      []*end // those still open, oldest first
	faults    []*fault
	rewrites  map[*sim.Host]func([]byte) []byte
}

// New returns a network with nothing on it.
func New(s *sim.Sim) *Net {
	return &Net{sim: s, listeners: map[string]*listener{}, rewrites: map[*sim.Host]func([]byte) []byte{}}
}

// An Endpoint is one host's access to a network. It is a transport.Network.
type Endpoint struct {
	net  *Net
	host *sim.Host
}

// Rewrite gives change each message that the host sends, and puts what it returns on the
// link instead. So a node can be made to break a grammar. change must not alter or keep frame.
func (e *Endpoint) Rewrite(change func(frame []byte) []byte) { e.net.rewrites[e.host] = change }

// Endpoint returns the network as a host sees it. When the host crashes, its
// listeners close and its connections are reset.
func (n *Net) Endpoint(host *sim.Host) *Endpoint {
	host.OnCrash(func() {
		maps.DeleteFunc(n.listeners, func(_ string, l *listener) bool { return l.host == host })
		delete(n.rewrites, host)
		n.Cut(host, nil)
	})
	return &Endpoint{n, host}
}

type listener struct {
	*Endpoint
	url    string
	accept func(link.Conn)
}

// Listen implements transport.Network.
func (e *Endpoint) Listen(url string) (link.Listener, error) {
	if e.net.listeners[url] != nil {
		return nil, fmt.Errorf("simnet: %s is in use", url)
	}
	l := &listener{Endpoint: e, url: url}
	e.net.listeners[url] = l
	return l, nil
}

func (l *listener) URL() string { return l.url }
func (l *listener) Local() bool { return true }

func (l *listener) Serve(accept func(link.Conn)) { l.accept = accept }

func (l *listener) Close() {
	if l.net.listeners[l.url] == l {
		delete(l.net.listeners, l.url)
	}
}

// Dial implements transport.Network.
func (e *Endpoint) Dial(url, _ string, done func(link.Conn, error)) (cancel func()) {
	cancelled := false
	e.host.At(e.host.Now().Add(e.net.randomLatency()), func() {
		if cancelled {
			done(nil, errReset)
		} else if near, err := e.connect(url); err != nil {
			done(nil, err)
		} else {
			done(near, nil)
		}
	})
	return func() { cancelled = true }
}

func (e *Endpoint) connect(url string) (*end, error) {
	n := e.net
	l := n.listeners[url]
	if l == nil || l.accept == nil || n.faultsBetween(e.host, l.host).refuses || n.faultsBetween(l.host, e.host).refuses {
		return nil, errRefused
	}
	near, far := &end{Endpoint: e, remote: url}, &end{Endpoint: l.Endpoint, remote: "a caller of " + url}
	near.other, far.other = far, near
	n.ends = append(n.ends, near, far)
	l.accept(far)
	return near, nil
}

func (n *Net) randomLatency() time.Duration { return n.sim.Between(minLatency, maxLatency) }

// Open returns how many ends of connections are open, for a test of leaks.
func (n *Net) Open() int { return len(n.ends) }

// A fault is something wrong between two hosts.
type fault struct {
	a, b                    *sim.Host
	oneWay, blocks, refuses bool
	delay                   time.Duration
	torn                    func() // set only by Tear
}

// affects reports whether the fault applies to what a sends to b.
func (f *fault) affects(a, b *sim.Host) bool {
	from := func(a, b *sim.Host) bool { return f.a == a && (f.b == b || f.b == nil) }
	return from(a, b) || !f.oneWay && from(b, a)
}

// faultsBetween combines the faults that apply to what a sends to b.
func (n *Net) faultsBetween(a, b *sim.Host) (sum fault) {
	for _, f := range n.faults {
		if f.affects(a, b) {
			sum.blocks, sum.refuses, sum.delay = sum.blocks || f.blocks, sum.refuses || f.refuses, sum.delay+f.delay
		}
	}
	return sum
}

func (n *Net) inject(f *fault) (mend func()) {
	n.faults = append(n.faults, f)
	return func() {
		n.faults = slices.DeleteFunc(n.faults, func(other *fault) bool { return other == f })
		for _, e := range n.ends {
			e.scheduleArrival()
		}
	}
}

// Cut resets the connections between two hosts, and loses what is on its way.
// Here and in the other faults, a nil b stands for every other host.
func (n *Net) Cut(a, b *sim.Host) {
	f := fault{a: a, b: b}
	for _, e := range slices.Clone(n.ends) {
		if f.affects(e.host, e.other.host) {
			e.shut(errReset)
		}
	}
}

// Silence holds back everything sent between two hosts, even the closing of a connection,
// until mend is called. This is how a hung peer looks.
func (n *Net) Silence(a, b *sim.Host) (mend func()) {
	return n.inject(&fault{a: a, b: b, blocks: true})
}

// Partition is Silence, and also refuses new connections.
func (n *Net) Partition(a, b *sim.Host) (mend func()) {
	return n.inject(&fault{a: a, b: b, blocks: true, refuses: true})
}

// PartitionOneWay is Partition for what a sends to b. What b sends arrives, but
// no connection can be made in either direction.
func (n *Net) PartitionOneWay(a, b *sim.Host) (mend func()) {
	return n.inject(&fault{a: a, b: b, oneWay: true, blocks: true, refuses: true})
}

// Tear breaks a connection in mid-message. Only a random part of the next write between the
// two hosts arrives. The connection is then reset, and torn is called. This happens once, and
// not at all if mend is called first.
func (n *Net) Tear(a, b *sim.Host, torn func()) (mend func()) {
	return n.inject(&fault{a: a, b: b, torn: torn})
}

// takeTear removes a pending Tear from a to b, if there is one, and returns its callback.
func (n *Net) takeTear(a, b *sim.Host) (torn func()) {
	if i := slices.IndexFunc(n.faults, func(f *fault) bool { return f.torn != nil && f.affects(a, b) }); i >= 0 {
		torn = n.faults[i].torn
		n.faults = slices.Delete(n.faults, i, i+1)
	}
	return torn
}

// Delay makes what is sent between two hosts take longer by d, until mend is called.
func (n *Net) Delay(a, b *sim.Host, d time.Duration) (mend func()) {
	return n.inject(&fault{a: a, b: b, delay: d})
}
