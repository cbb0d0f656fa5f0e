package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/base"
	"github.com/troupe-nf/troupe/transport/internal/link"
)

// A phase is a part of a node's life.
type phase = int32

const (
	wiring phase = iota
	running
	draining
	parting
)

// partingTime is how long the other end has to finish a DPR exchange.
const partingTime = 2 * time.Second

// A Node is a Diameter node. Once it has started, any goroutine may use it.
type Node struct {
	config  Config
	system  *actor.System
	world   actor.World
	epoch   time.Time // the node's times are durations since this
	since   func(time.Time) time.Duration
	network Network
	sockets *link.Sockets // unless the network was given

	services services
	peers    peers
	jobs     jobs
	in       inbound
	out      outbound
	counts   counts
	log      journal
	tapping  sync.Mutex

	phase     atomic.Int32
	listeners []link.Listener
	// waiter is Stop, when it waits for the work or the connections to end.
	waiter  atomic.Pointer[func()]
	stopped chan struct{}
}

// NewNode adds a node to a system that has yet to start.
func NewNode(system *actor.System, config Config) (*Node, error) {
	if err := errors.Join(config.fillDefaults(), config.check()); err != nil {
		return nil, fmt.Errorf("transport: %w", err)
	}
	world := system.World()
	n := &Node{config: config, system: system, world: world, epoch: world.Now(), network: config.Network, stopped: make(chan struct{})}
	n.since = func(t time.Time) time.Duration { return world.Now().Sub(t) }
	if quick, ok := world.(interface{ Since(time.Time) time.Duration }); ok {
		n.since = quick.Since
	}
	if n.network == nil {
		n.sockets = &link.Sockets{TLS: config.TLS, Dialer: config.Dial}
		n.network = n.sockets
	}
	n.config.StateID = cmp.Or(config.StateID, uint32(n.epoch.Unix()), 1)
	n.log = journal{node: n, logger: system.Logger(), kinds: map[string]*allowance{}}
	n.jobs.init(n)
	n.peers.init(n)
	n.in.init(n)
	n.out.init(n)
	if config.Cluster != nil {
		n.joinCluster()
	}
	return n, nil
}

// Host returns the node's Origin-Host.
func (n *Node) Host() diameter.Identity { return n.config.Host }

// System returns the actors to which the node was added.
func (n *Node) System() *actor.System { return n.system }

// Realm returns the node's Origin-Realm.
func (n *Node) Realm() diameter.Identity { return n.config.Realm }

// Addrs returns the URLs on which a node that has started listens.
func (n *Node) Addrs() []string {
	var urls []string
	for _, l := range n.listeners {
		urls = append(urls, l.URL())
	}
	return urls
}

func (n *Node) now() time.Duration { return n.since(n.epoch) }

func (n *Node) at(t time.Duration, ring func()) actor.Alarm { return n.world.At(n.epoch.Add(t), ring) }

func (n *Node) newRandom() *rand.Rand {
	var seed [32]byte
	n.world.Random(seed[:])
	return rand.New(rand.NewChaCha8(seed))
}

// Start opens the listeners and begins to dial the peers. The system must have started.
func (n *Node) Start() error {
	if n.system.Stats().Kinds == nil {
		return errors.New("transport: start the actor system before its node")
	}
	if !n.phase.CompareAndSwap(wiring, running) {
		return errors.New("transport: a node starts only once")
	}
	n.out.start()
	if err := n.listen(); err != nil {
		return errors.Join(fmt.Errorf("transport: %w", err), n.Stop(context.Background()))
	}
	n.peers.start()
	return nil
}

func (n *Node) listen() error {
	var faults []error
	for _, l := range n.config.Listeners {
		faults = append(faults, n.keep(n.sockets.Adopt(l)))
	}
	for _, url := range n.config.Listen {
		if l, err := n.network.Listen(url); err != nil {
			faults = append(faults, fmt.Errorf("listening on %s: %w", url, err))
		} else {
			faults = append(faults, n.keep(l))
		}
	}
	if err := errors.Join(faults...); err != nil {
		return err
	}
	for _, l := range n.listeners {
		l.Serve(n.peers.accept)
	}
	return nil
}

func (n *Node) keep(l link.Listener) error {
	n.listeners = append(n.listeners, l)
	if !l.Local() && len(n.config.Allow) == 0 {
		return fmt.Errorf("%s is not on loopback, so it needs a list of the hosts to allow, such as *.%s", l.URL(), n.config.Realm)
	}
	return nil
}

// Stop refuses new requests with 3004, waits up to Config.Timeout for those in
// flight, parts from each peer by DPR, and closes. If ctx ends first, it closes
// at once and says so. Either way nothing of the node is left running. Stop the
// node before its system.
func (n *Node) Stop(ctx context.Context) error {
	if n.phase.CompareAndSwap(wiring, parting) {
		for _, l := range n.config.Listeners {
			_ = l.Close() // it was never served
		}
		close(n.stopped)
	}
	if !n.phase.CompareAndSwap(running, draining) {
		return n.world.Wait(ctx, n.stopped)
	}
	defer close(n.stopped)
	for _, l := range n.listeners {
		l.Close()
	}
	drained := n.await(ctx, n.config.Timeout, func() bool { return n.counts.incoming.Load()+n.counts.outgoing.Load() == 0 })
	n.phase.Store(parting)
	n.out.stop()
	n.jobs.stop()
	n.peers.part(base.DisconnectCauseRebooting)
	parted := n.await(ctx, partingTime, n.peers.gone)
	n.peers.abort(func(*conn) bool { return true })
	_ = n.await(context.WithoutCancel(ctx), partingTime, n.peers.allClosed) // an aborted connection ends at once
	if n.sockets != nil {
		n.sockets.Wait()
	}
	if err := cmp.Or(drained, parted); err != nil {
		return fmt.Errorf("transport: stopping: %w", err)
	}
	return nil
}

// await waits until over reports true or patience runs out. It is woken by changed.
func (n *Node) await(ctx context.Context, patience time.Duration, over func() bool) error {
	if over() {
		return nil
	}
	done := make(chan struct{})
	end := sync.OnceFunc(func() { close(done) })
	check := func() {
		if over() {
			end()
		}
	}
	n.waiter.Store(&check)
	defer n.waiter.Store(nil)
	defer n.at(n.now()+patience, end).Stop()
	check()
	return n.world.Wait(ctx, done)
}

// changed tells Stop that a request, a connection or a peer has ended.
func (n *Node) changed() {
	if check := n.waiter.Load(); check != nil {
		(*check)()
	}
}

// servesRealm reports whether requests for a realm are the node's own.
func (n *Node) servesRealm(realm diameter.Identity) bool {
	return realm.Equal(n.config.Realm) || slices.ContainsFunc(n.config.Realms, realm.Equal)
}
