package transport

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/inbound"
)

// Advertise adds applications to the node's capabilities. You need it only for an
// application whose requests the node sends and never serves, since serving a
// command advertises its application. It panics if the node has started.
func (n *Node) Advertise(apps ...*diameter.Application) {
	for _, app := range apps {
		n.server.Advertise(app)
	}
}

// Support advertises an application, and adds to the features that the node has in
// it (TS 29.229 7.2). A request that requires any other feature is then refused
// with experimental result 5011. If a request has Supported-Features and its
// handler's answer has none, the node adds its own list.
func (n *Node) Support(app *diameter.Application, features ...diameter.Feature) {
	n.server.Support(app, features)
}

// Handle serves a command with a plain function, and implements diameter.Mux. The
// handler may block. Its context ends when it returns, or Config.Timeout after the
// request came. The node only reads the answer, so the handler may return the same
// value for many requests. Handle panics if the command has a handler already.
func (n *Node) Handle(cmd *diameter.Command, handler diameter.Handler) {
	n.server.Handle(cmd, func() *inbound.Request { return n.pool.NewRequest(handler) })
}

// Dispatch serves the command of Q with a function that must not block, because it
// runs on the goroutine that reads the link. The function, then or later, sends the
// request to an actor, or answers it with [Respond] or [Incoming.Settle]. Dispatch
// panics if the command has a handler already.
func Dispatch[Q diameter.Request](n *Node, dispatch func(in *Incoming[Q])) {
	var prototype Q
	n.server.Handle(prototype.Command(), allocator(n, dispatch))
}

// Route serves the command of Q with actors. It sends each request, as an
// *Incoming[Q], to the address that find returns, or refuses it with find's error.
// Like the function given to [Dispatch], find must not block.
func Route[Q diameter.Request](n *Node, find func(req Q) (actor.Address, error)) {
	Dispatch(n, func(in *Incoming[Q]) {
		if to, err := find(in.Request); err != nil {
			in.Settle(err)
		} else {
			to.Send(in)
		}
	})
}

// BusyOnFailure is for requests that their sender would give up after a 5012, although
// they must get through. If match picks a request, the node answers it with 3004 when a
// handler panics, a write fails, or an error has no result. An overloaded node answers
// 3004 to every request of the command. The command of Q must have a handler already.
func BusyOnFailure[Q diameter.Request](n *Node, match func(req Q) bool) {
	var prototype Q
	n.server.BusyOnFailure(prototype.Command(), func(req diameter.Request) bool { return match(req.(Q)) })
}

// answerPointer is the pointer type of a generated answer, which can be compared with nil.
type answerPointer interface {
	diameter.Answer
	comparable
}

// Serve makes an actor's handler for requests of type Q. What handle returns is
// passed to [Answer], unless handle has postponed the request.
//
//go:noinline
func Serve[S any, Q diameter.RequestOf[A], A answerPointer](handle func(c *actor.Context, s *S, req Q) (A, error)) actor.Handler[S] {
	return actor.On(func(c *actor.Context, s *S, in *Incoming[Q]) {
		ans, err := handle(c, s, in.Request)
		Answer(c, in, ans, err)
	})
}

// Answer answers a request that the actor holds. The answer leaves once this turn is stored.
//
// If err is nil the node sends ans, or a bare 2001 if ans is nil too. If err is or
// wraps a diameter.Result, that is the result, and ans may add AVPs. actor.ErrBusy
// and actor.ErrStoreDown are answered with 3004. Any other error is logged, and
// answered with a bare 5012.
func Answer[Q diameter.RequestOf[A], A answerPointer](c *actor.Context, in *Incoming[Q], ans A, err error) {
	if c.Holds(in) {
		setAnswer(in, ans, err)
		c.Settle(in)
	}
}

// Respond is like [Answer], but is for a dispatcher. It answers at once, and may be
// called from any goroutine. Use it when the answer depends on whether an actor's turn was stored.
func Respond[Q diameter.RequestOf[A], A answerPointer](in *Incoming[Q], ans A, err error) {
	setAnswer(in, ans, err)
	in.Settle(nil)
}

func setAnswer[Q diameter.Request, A answerPointer](in *Incoming[Q], ans A, err error) {
	var none A
	if ans != none {
		in.decision.answer = ans
	}
	in.decision.err = err
}
