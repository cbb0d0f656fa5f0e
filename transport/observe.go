package transport

import (
	"context"
	"fmt"
	"log/slog"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// An Exchange is what an observer sees of a request that has ended. A request
// that the node forwards is two: one that came in, and one that went out.
type Exchange struct {
	// Outgoing is set for a request that the node sent, or tried to.
	Outgoing bool
	// Command is nil if the node did not decode the request. The application and
	// code are then a peer's to choose, and so make a poor label for a metric.
	Command     *diameter.Command
	Application diameter.AppID
	Code        uint32
	// Peer is empty if the request never left.
	Peer diameter.Identity
	// Result is that of the answer. If there was none, it is zero and Err says why.
	Result  diameter.Result
	Err     error
	Latency time.Duration
}

// Stats is a look at a running node. Its counts are read one by one.
type Stats struct {
	// Incoming is the requests being served or relayed, and Outgoing those awaiting answers.
	Incoming, Outgoing int64
	// Load is 0 when the node is idle and 1 at one of its [Limits].
	Load float64
	// Reduction is the percentage of their traffic that peers are asked to withhold.
	Reduction int64

	// Shed counts the requests refused for load, and Withheld those not sent for a peer's.
	Shed, Withheld int64
	// Duplicates counts the retransmissions given the first answer again.
	Duplicates int64
	// Failovers counts the requests sent again after a link failed, and Timeouts those never answered.
	Failovers, Timeouts int64
	// Unmatched counts the answers to no pending request.
	Unmatched int64
	// RefusedConnections counts those accepted that never became a peer's link.
	RefusedConnections int64
}

type counts struct {
	incoming, outgoing                                                   atomic.Int64
	shed, withheld, duplicates, failovers, timeouts, unmatched, refusals atomic.Int64
}

// Stats returns the node's counts.
func (n *Node) Stats() Stats {
	c := &n.counts
	return Stats{
		Incoming: c.incoming.Load(), Outgoing: c.outgoing.Load(),
		Load: n.load(n.system.Backlog(), n.now()), Reduction: n.in.reduction(),
		Shed: c.shed.Load(), Withheld: c.withheld.Load(), Duplicates: c.duplicates.Load(),
		Failovers: c.failovers.Load(), Timeouts: c.timeouts.Load(), Unmatched: c.unmatched.Load(),
		RefusedConnections: c.refusals.Load(),
	}
}

// observe reports a request that began and ended at the given times. An end of zero is now.
func (n *Node) observe(x Exchange, h diameter.Header, began, ended time.Duration) {
	if n.config.Observe != nil {
		if ended == 0 {
			ended = n.now()
		}
		x.Application, x.Code, x.Latency = h.App, h.Code, ended-began
		n.guard(func() { n.config.Observe(x) })
	}
}

func (n *Node) tap(from, to diameter.Identity, frame []byte) {
	n.tapping.Lock()
	defer n.tapping.Unlock()
	n.guard(func() { n.config.Tap(n.world.Now(), from, to, frame) })
}

// guard runs a user's code so that its panic is local, and reports whether it returned.
func (n *Node) guard(run func()) (returned bool) {
	defer func() {
		if cause := recover(); cause != nil {
			n.log.complain(slog.LevelError, "panic in a Diameter callback", "panic", fmt.Sprint(cause), "at", origin())
		}
	}()
	run()
	return true
}

// origin names the line that panicked. A whole stack would show arguments, which may be keys.
func origin() string {
	for skip := 2; ; skip++ {
		pc, file, line, ok := runtime.Caller(skip)
		if !ok || !strings.HasPrefix(runtime.FuncForPC(pc).Name(), "runtime.") {
			return fmt.Sprintf("%s:%d", file, line)
		}
	}
}

// A peer can cause a line of the log at will, so each kind of line has an allowance.
const (
	linesAllowed = 10
	linesEvery   = 10 * time.Second
)

type journal struct {
	node   *Node
	logger *slog.Logger

	mu    sync.Mutex
	kinds map[string]*allowance
}

type allowance struct {
	until          time.Duration
	left, unlogged int
}

// complain logs within the allowance for what. The next line logged says how many were not.
func (j *journal) complain(level slog.Level, what string, details ...any) {
	if unlogged, ok := j.spend(what); ok {
		if unlogged > 0 {
			details = append(details, "unlogged", unlogged)
		}
		j.logger.Log(context.Background(), level, what, details...)
	}
}

func (j *journal) warn(what string, details ...any) { j.complain(slog.LevelWarn, what, details...) }

func (j *journal) spend(what string) (unlogged int, ok bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	a := j.kinds[what]
	if a == nil {
		a = new(allowance)
		j.kinds[what] = a
	}
	if now := j.node.now(); now >= a.until {
		a.until, a.left = now+linesEvery, linesAllowed
	}
	if a.left == 0 {
		a.unlogged++
		return 0, false
	}
	a.left--
	unlogged, a.unlogged = a.unlogged, 0
	return unlogged, true
}
