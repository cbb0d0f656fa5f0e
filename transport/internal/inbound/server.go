// Package inbound takes the requests that a node receives, and answers them.
//
// Each is a [Request] from the moment it is read until its answer has left. It
// passes through the files in this order:
//
//	reader.go      is it for this node, to be relayed, or to be refused?
//	duplicates.go  has it been received before?
//	load.go        is there room for it, or is it shed?
//	request.go     it is decoded and given to its Handler, which calls Respond
//	answer.go      the answer is encoded, kept for retransmissions, and sent
//
// commands.go holds what the node serves, and cluster.go passes requests between
// the members of a cluster.
package inbound

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/duplicate"
	"github.com/troupe-nf/troupe/transport/internal/local"
	"github.com/troupe-nf/troupe/transport/internal/member"
	"github.com/troupe-nf/troupe/transport/internal/overload"
	"github.com/troupe-nf/troupe/transport/internal/spin"
)

// Config is what a Server needs from its node.
type Config struct {
	// System tells how far the actors are behind.
	System    *actor.System
	Identity  *local.Identity
	Clock     *local.Clock
	Log       *local.Log
	Decoder   *local.Decoder
	Lifecycle *local.Lifecycle
	// Cluster is nil unless the node is a member of one.
	Cluster member.Cluster

	// These are described at transport.Config and transport.Limits.
	MessageSize, DuplicateBytes          int
	MaxIncoming, MaxBacklog, MaxHandlers int
	Lag, DuplicateAge                    time.Duration
	NoOverloadReports                    bool

	// HandlerWait returns the longest that a request has been waiting for a plain handler.
	HandlerWait func(now time.Duration) time.Duration
	// CheckRestart sees the envelope of each request that is served, for its Origin-State-Id.
	CheckRestart func(*diameter.Envelope)
	// Relay is nil unless the node is a relay. It takes an admitted request for
	// another node, which is valid only during the call: see [Request.CopyTo].
	Relay func(*Request)
	// Intercept is nil unless there is middleware. It takes each decoded request in
	// place of its Handler, may call [Request.ServeThen], and must call [Request.Finish].
	Intercept func(*Request)
	// Observe, unless it is nil, sees each request that has been answered. It must not keep r.
	Observe func(r *Request, result diameter.Result, latency time.Duration)
}

// A Server is the side of a node that takes requests. Once the node has started, any goroutine may use it.
type Server struct {
	config Config
	// These two do not change once the node has started.
	applications []*application
	commands     []*command

	emptyAnswer diameter.ErrorAnswer // for requests of unknown commands
	drafts      sync.Pool

	inFlight, shed, repeated atomic.Int64

	mu         spin.Mutex
	duplicates *duplicate.Cache[*Request]
	reporter   *overload.Reporter
	samples    samples
}

// NewServer returns a Server that has no commands yet.
func NewServer(config Config) *Server {
	s := &Server{
		config:     config,
		duplicates: duplicate.New[*Request](config.DuplicateBytes, config.DuplicateAge),
		reporter:   overload.NewReporter(config.Clock.Epoch()),
	}
	s.drafts.New = func() any { return new(draft) }
	if config.Cluster != nil {
		config.Cluster.Serve(member.ServeService, s.serveForMember)
		config.Cluster.Serve(member.RecallService, s.recallForMember)
	}
	return s
}

// InFlight returns the number of requests that are being served or relayed.
func (s *Server) InFlight() int64 { return s.inFlight.Load() }

// Counts are a Server's part of transport.Stats, which describes them.
type Counts struct{ Shed, Duplicates int64 }

// Counts returns the totals since the start.
func (s *Server) Counts() Counts { return Counts{s.shed.Load(), s.repeated.Load()} }
