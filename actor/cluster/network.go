package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	proto "github.com/asynkron/protoactor-go/actor"
	protocluster "github.com/asynkron/protoactor-go/cluster"
	"github.com/asynkron/protoactor-go/remote"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/protobuf/types/known/wrapperspb"
)

// A network is protoactor's cluster and remoting, which carry frames between
// members in order. Its gossip and its placement of grains are not started: the
// second can have a grain active twice, and takes seconds to give up on a member.
type network struct {
	cluster *protocluster.Cluster
	system  *proto.ActorSystem
	address string
	id      string
	receive func(frame []byte)
	dialled sync.Map // of addresses
	closed  atomic.Bool
}

func openNetwork(config Config, id string, provider protocluster.ClusterProvider) (n *network, err error) {
	system := proto.NewActorSystem(proto.WithLoggerFactory(func(*proto.ActorSystem) *slog.Logger {
		return slog.New(slog.DiscardHandler)
	}))
	system.ID = id
	settings := remoteConfig(config)
	c := protocluster.New(system, protocluster.Configure(membersFolder, provider, nil, settings))
	c.Remote = remote.NewRemote(system, settings)
	defer func() {
		if cause := recover(); cause != nil { // which is how it says that the port is taken
			n, err = nil, fmt.Errorf("%v", cause)
		}
	}()
	c.Remote.Start()
	return &network{cluster: c, system: system, address: system.Address(), id: id}, nil
}

func remoteConfig(config Config) *remote.Config {
	security := insecure.NewCredentials()
	if config.TLS != nil {
		mutual := config.TLS.Clone()
		mutual.ClientAuth, mutual.ClientCAs, mutual.MinVersion = tls.RequireAndVerifyClientCert, mutual.RootCAs, tls.VersionTLS13
		security = credentials.NewTLS(mutual)
	}
	const silence = 10 * time.Second          // the least that gRPC allows
	_, port, _ := splitAddress(config.Listen) // New has checked it
	settings := remote.Configure(config.Listen[:strings.LastIndex(config.Listen, ":")], port)
	settings.AdvertisedHost, settings.MaxRetryCount = config.Advertise, 1
	settings.DialOptions = []grpc.DialOption{
		grpc.WithTransportCredentials(security), grpc.WithNoProxy(),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: silence, Timeout: lease}),
	}
	settings.ServerOptions = []grpc.ServerOption{
		grpc.Creds(security), grpc.MaxRecvMsgSize(math.MaxInt32),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: silence / 2}),
		// Members use only the stream. The remoting's other calls panic.
		grpc.UnaryInterceptor(func(context.Context, any, *grpc.UnaryServerInfo, grpc.UnaryHandler) (any, error) {
			return nil, errors.ErrUnsupported
		}),
	}
	return settings
}

// serve says who hears of frames, of a change among the members, and that frames to an address may have been lost.
func (n *network) serve(receive func([]byte), changed func(), broken func(address string)) {
	n.receive = receive
	n.system.ProcessRegistry.Add(n, n.id)
	n.system.EventStream.Subscribe(func(event any) {
		switch e := event.(type) {
		case *protocluster.ClusterTopology:
			changed()
		case *remote.EndpointConnectedEvent:
			n.dialled.Store(e.Address, nil)
		case *remote.EndpointTerminatedEvent:
			n.dialled.Delete(e.Address)
			broken(e.Address)
		}
	})
}

func (n *network) send(address, id string, frame []byte) {
	if !n.closed.Load() {
		n.system.Root.Send(proto.NewPID(address, id), wrapperspb.Bytes(frame))
	}
}

// close avoids the remoting's graceful end, which waits for the other members to hang up.
func (n *network) close() {
	if n.closed.Swap(true) {
		return
	}
	for address := range n.dialled.Range {
		n.system.EventStream.Publish(&remote.EndpointTerminatedEvent{Address: address.(string)})
	}
	n.cluster.Remote.Shutdown(false)
	n.system.Shutdown()
}

// The rest is proto.Process. With no mailbox, a frame is handled by its stream's reader.

func (n *network) SendUserMessage(_ *proto.PID, message any) {
	if frame, ok := message.(*wrapperspb.BytesValue); ok {
		n.receive(frame.Value)
	}
}

func (*network) SendSystemMessage(*proto.PID, any) {}

func (*network) Stop(*proto.PID) {}
