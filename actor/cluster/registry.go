package cluster

import (
	"context"
	"errors"
	"fmt"
	"net"
	"reflect"
	"strconv"
	"strings"
	"time"

	protocluster "github.com/asynkron/protoactor-go/cluster"
	"github.com/asynkron/protoactor-go/cluster/clusterproviders/etcd"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
)

// A registration is what etcd says of a member.
type registration struct {
	address      string
	availability availability
	lease        clientv3.LeaseID
}

// An availability is what a member publishes in etcd about whether it takes shards.
type availability string

const (
	serving availability = ""
	leaving availability = "leaving" // it will hand its shards over
	away    availability = "away"    // it cannot reach the store, so the others may take its shards
)

// The provider's keys, and ours beside them, are under /troupe/NAME/.
const (
	membersFolder = "members"
	marksFolder   = "marks"
)

// A registry is the cluster's keys in etcd. Protoactor's provider writes this member's
// key and keeps its lease. The provider's own list of members is used only as a prompt
// to read the keys, because it can miss a member that starts at the same time, and
// permanently bans one that was paused.
type registry struct {
	provider   *etcd.Provider
	client     *clientv3.Client
	prefix     string
	registered bool
}

func openRegistry(config Config, endpoints []string) (*registry, error) {
	// gRPC's own wait before dialling again grows to two minutes.
	redial := backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 1.5, Jitter: 0.2, MaxDelay: refreshInterval}
	client := clientv3.Config{
		Endpoints: endpoints, Logger: zap.NewNop(), DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: lease,
		DialOptions: []grpc.DialOption{grpc.WithConnectParams(grpc.ConnectParams{Backoff: redial, MinConnectTimeout: lease})},
	}
	if strings.HasPrefix(endpoints[0], "https") {
		client.TLS = config.TLS
	}
	folder := "/troupe/" + config.Name
	provider, err := etcd.NewWithConfig(folder, client)
	if err != nil {
		return nil, fmt.Errorf("etcd: %w", err)
	}
	// The provider neither takes a client nor closes its own, and calls it with no deadline.
	own := reflect.ValueOf(provider).Elem().FieldByName("client")
	if !own.IsValid() || own.Type() != reflect.TypeFor[*clientv3.Client]() {
		return nil, errors.New("this version of protoactor's etcd provider is not supported")
	}
	return &registry{provider: provider, client: (*clientv3.Client)(own.UnsafePointer()), prefix: folder + "/"}, nil
}

// withTimeout runs a call of the provider, and ends it by closing the client if it takes too long.
func (r *registry) withTimeout(ctx context.Context, timeout time.Duration, call func() error) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { _ = r.client.Close() })()
	if err := call(); err != nil {
		return fmt.Errorf("etcd at %s: %w", strings.Join(r.client.Endpoints(), ", "), errors.Join(ctx.Err(), err))
	}
	return nil
}

func (r *registry) register(ctx context.Context, c *protocluster.Cluster) error {
	r.registered = true
	return r.withTimeout(ctx, 3*lease, func() error { return r.provider.StartMember(c) })
}

func (r *registry) close(ctx context.Context) (err error) {
	if r.registered {
		r.registered = false
		err = r.withTimeout(ctx, lease, func() error { return r.provider.Shutdown(true) })
	}
	_ = r.client.Close() // it returns its context's error
	return err
}

// members returns the members that have a lease now. If self is among them, it first
// publishes want as its availability.
func (r *registry) members(ctx context.Context, self string, want availability) (map[string]registration, error) {
	ctx, cancel := context.WithTimeout(ctx, lease)
	defer cancel()
	keys, err := r.client.Get(ctx, r.prefix, clientv3.WithPrefix())
	if err != nil {
		return nil, fmt.Errorf("etcd: %w", err)
	}
	members, marks := map[string]registration{}, map[string]availability{}
	for _, kv := range keys.Kvs { // in order, so the marks come first
		folder, name, _ := strings.Cut(string(kv.Key[len(r.prefix):]), "/")
		if folder == marksFolder {
			marks[name] = availability(kv.Value)
		} else if node, err := etcd.NewNodeFromBytes(kv.Value); err == nil {
			id := strings.TrimPrefix(node.ID, membersFolder+"@")
			members[id] = registration{net.JoinHostPort(node.Host, strconv.Itoa(node.Port)), marks[id], clientv3.LeaseID(kv.Lease)}
		}
	}
	if own, present := members[self]; present && own.availability != want {
		if _, err := r.client.Put(ctx, r.prefix+marksFolder+"/"+self, string(want), clientv3.WithLease(own.lease)); err != nil {
			return nil, fmt.Errorf("etcd: %w", err)
		}
		own.availability = want
		members[self] = own
	}
	return members, nil
}
