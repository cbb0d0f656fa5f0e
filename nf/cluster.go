package nf

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/store"
	"github.com/troupe-nf/troupe/nf/internal/web"
	"github.com/troupe-nf/troupe/transport"
)

// A Cluster makes a node one of several that act as one. Package cluster's
// Member is the one implementation, and describes the methods. More may be added.
type Cluster interface {
	actor.Cluster
	transport.Cluster
	Join(context.Context, *actor.System) error
	HandOver(context.Context) error
	Close(context.Context) error
	http.Handler
	prometheus.Collector
}

// A database is the store behind -store.
type database interface {
	store.Shared
	store.Snapshotter
	io.Closer
}

// WithStore gives a program the store behind -store:
//
//	program.Main(nf.WithStore(postgres.Open))
func WithStore[S database](open func(ctx context.Context, url, name string, shared bool) (S, error)) Engine {
	return func(p *process) {
		p.openStore = func(ctx context.Context) (database, error) {
			return open(ctx, string(p.shared.Store), p.functionName(), p.shared.Cluster != "")
		}
	}
}

// clusterConfig is cluster.Config, which this package must not import.
type clusterConfig = struct {
	URL               string
	Name              string
	Store             store.Shared
	Alias             string
	Advertise, Listen string
	TLS               *tls.Config
}

// WithCluster gives a program what is behind -cluster:
//
//	program.Main(nf.WithStore(postgres.Open), nf.WithCluster(cluster.New))
func WithCluster[C ~clusterConfig, M Cluster](newMember func(C) (M, error)) Engine {
	return func(p *process) {
		p.newMember = func(config clusterConfig) (Cluster, error) { return newMember(C(config)) }
	}
}

// functionName is what the nodes of one kind and one realm have in common, whatever their hosts.
func (p *process) functionName() string { return p.Name + "@" + string(p.shared.Realm.Canonical()) }

func (p *process) checkCluster() error {
	switch s := &p.shared; {
	case s.Store != "" && p.openStore == nil:
		return errors.New("-store: this program was built without PostgreSQL")
	case s.Store != "" && s.Data != "":
		return errors.New("-store takes the place of -data: give only one")
	case s.Cluster == "" && (s.Advertise != "" || s.ClusterListen != "" || s.ClusterTLS != tlsSettings{}):
		return errors.New("-advertise, cluster_listen and cluster_tls need -cluster")
	case s.Cluster == "":
		return nil
	case p.newMember == nil:
		return errors.New("-cluster: this program was built without a cluster")
	case s.Store == "":
		return errors.New("-cluster needs -store, for the state that its members share")
	case p.command.restore != "":
		return errors.New("-restore needs the state to itself: restore with one node and no -cluster")
	}
	_, err := p.member(nil)
	return err
}

func (p *process) member(shared store.Shared) (Cluster, error) {
	s := &p.shared
	mutual, err := s.ClusterTLS.load("cluster_tls")
	if err != nil {
		return nil, err
	}
	return p.newMember(clusterConfig{
		URL: s.Cluster, Name: p.functionName(), Store: shared, Alias: string(s.Host.Canonical()),
		Advertise: s.Advertise, Listen: s.ClusterListen, TLS: mutual,
	})
}

// joinState makes the node a member, with the Origin-State-Id of whichever member was first.
func (p *process) joinState(ctx context.Context, s *state, shared store.Shared) (Cluster, error) {
	text, err := shared.Create(ctx, stateIDKey, fmt.Append(nil, s.id))
	if err != nil {
		return nil, fmt.Errorf("-store: %w", err)
	}
	id, err := strconv.ParseUint(string(text), 10, 32)
	if err != nil {
		return nil, fmt.Errorf("-store: the Origin-State-Id: %w", err)
	}
	s.id, s.stored = uint32(id), true
	return p.member(shared)
}

// join is the part of Start that follows the actors'.
func (n *Node) join(ctx context.Context) error {
	if n.cluster == nil {
		return nil
	}
	if n.metrics != nil {
		if err := n.metrics.Register(n.cluster); err != nil {
			return err
		}
	}
	return n.cluster.Join(ctx, n.System())
}

// handOver comes before all else stops, since the actors that move may yet need the node's links.
func (n *Node) handOver(ctx context.Context) error {
	if n.cluster == nil {
		return nil
	}
	return n.cluster.HandOver(ctx)
}

func (n *Node) leave(ctx context.Context) error {
	if n.cluster == nil {
		return nil
	}
	if n.metrics != nil {
		n.metrics.Unregister(n.cluster)
	}
	return n.cluster.Close(ctx)
}

// inService answers 503 while the node's cluster cannot be relied on.
func (n *Node) inService(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if n.cluster != nil && !n.cluster.Ready() {
			w.Header().Set("Retry-After", "1")
			web.Error(w, http.StatusServiceUnavailable, errors.New("the node is out of service: /admin/cluster says why"))
			return
		}
		next.ServeHTTP(w, r)
	})
}
