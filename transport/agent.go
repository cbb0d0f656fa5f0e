package transport

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// relay forwards a request without decoding it (RFC 6733 6.1.9).
func (in *inbound) relay(a asker, g *glance) {
	if err := diameter.CheckLimits(a.frame[diameter.HeaderLen:]); err != nil {
		in.reject(a, err)
		return
	}
	in.mu.Lock()
	refusal := in.admit(g.priority, g.host.Equal(in.node.config.Host), a.began)
	in.mu.Unlock()
	if refusal != nil {
		in.shed(a, refusal)
		return
	}
	r := &relayed{asker: a}
	r.frame = a.recorded(a.frame)
	r.call = call{frame: r.frame, from: a.from, began: a.began, sender: r}
	in.node.out.forward(&r.call, nil)
}

// recorded returns a copy of a request, with a Route-Record for the peer that it came from.
func (a *asker) recorded(frame []byte) []byte {
	const headerAndPadding = 8 + 3
	frame = append(make([]byte, 0, len(frame)+len(a.from.host)+headerAndPadding), frame...)
	return diameter.AppendAVP(frame, diameter.AVP{Code: diameter.CodeRouteRecord, Flags: diameter.FlagMandatory, Data: []byte(a.from.host)})
}

// relayed is a request on its way through a relay.
type relayed struct {
	asker
	call call
}

func (r *relayed) ended(frame []byte, err error) (diameter.Result, error) {
	n := r.from.node
	defer n.in.leave()
	if err != nil {
		n.in.reject(r.asker, n.undelivered(&r.call, err))
		return diameter.Result{}, err
	}
	var result diameter.Result
	if n.config.Observe != nil {
		result = resultIn(frame)
	}
	r.pass(frame)
	r.observe(result)
	return result, nil
}

// undelivered returns the result with which an agent answers a request that it could not forward.
func (n *Node) undelivered(c *call, err error) error {
	result := diameter.ErrUnableToDeliver
	switch {
	case errors.Is(err, actor.ErrBusy):
		result = diameter.ErrTooBusy
	case errors.Is(err, ErrBadMessage):
		result = diameter.ErrUnableToComply
	case errors.Is(err, ErrNoRoute) && !n.servesRealm(c.to.Realm) && !n.out.knows(c.to.Realm):
		result = diameter.ErrRealmNotServed
	}
	return fmt.Errorf("%w: %w", result, err)
}

// Proxy is [Dispatch] for an agent. It also gets the requests for other hosts
// and realms, and those with mandatory AVPs that the node does not know. It may
// answer one as any service does, or change it and forward it.
func Proxy[Q diameter.Request](n *Node, dispatch func(in *Incoming[Q])) {
	s := newService(dispatch)
	cmd, app := *s.command, *s.command.App
	cmd.App, app.Knows = &app, func(_, _ uint32) bool { return true }
	s.lenient = &cmd
	n.register(s)
}

// A lenient message decodes as its command would if that knew every AVP.
type (
	lenientRequest struct {
		anyRequest
		command *diameter.Command
	}
	lenientAnswer struct {
		anyAnswer
		command *diameter.Command
	}
	// Embedded under their own names, the interfaces would hide the methods of those names.
	anyRequest = diameter.Request
	anyAnswer  = diameter.Answer
)

func (m lenientRequest) Command() *diameter.Command { return m.command }
func (m lenientAnswer) Command() *diameter.Command  { return m.command }

// Forward sends the request, as it now is, towards its destination, and returns
// the answer to the peer that asked. It keeps the session, origin and End-to-End
// id, and adds a Route-Record. If inspect is not nil, it sees and may change the
// answer, and must not block. Unknown AVPs pass in both directions.
func (in *Incoming[Q]) Forward(inspect func(diameter.Answer), options ...Option) {
	in.exchange.forward(&onward{inspect: inspect, options: options})
}

// Forward is [Incoming.Forward] for an actor that holds the request. It takes effect once this turn is stored.
func Forward[Q diameter.Request](c *actor.Context, in *Incoming[Q], inspect func(diameter.Answer), options ...Option) {
	if c.Holds(in) {
		in.exchange.onward = &onward{inspect: inspect, options: slices.Clone(options)}
		c.Settle(in)
	}
}

// onward is a request on its way through a proxy.
type onward struct {
	inspect  func(diameter.Answer)
	options  []Option
	exchange *exchange
	call     call
}

func (x *exchange) forward(o *onward) {
	if x.settled.Swap(true) {
		return
	}
	n := x.from.node
	frame, err := diameter.AppendRequest(nil, x.request, 0, x.header.EndToEnd)
	if err != nil {
		x.conclude(nil, badMessage(x.service.command.Request, err))
		return
	}
	frame[4] |= byte(x.header.Flags & diameter.FlagRetransmitted)
	o.exchange = x
	o.call = call{frame: x.recorded(frame), from: x.from, command: x.service.command, began: n.now(), sender: o}
	n.out.forward(&o.call, o.options)
}

func (o *onward) ended(frame []byte, err error) (diameter.Result, error) {
	x := o.exchange
	n, ans := x.from.node, x.service.command.NewAnswer()
	if err == nil {
		err = badMessage(ans.Command().Answer, diameter.DecodeOwned(bytes.Clone(frame), x.service.leniently(ans)))
	}
	if err != nil {
		n.log.warn("request not forwarded", "peer", x.from.host, "command", x.service.command.Request, "error", err)
		x.conclude(nil, n.undelivered(&o.call, err))
		return diameter.Result{}, err
	}
	result := ans.Answer().Result
	if o.inspect == nil || n.guard(func() { o.inspect(ans) }) {
		x.conclude(ans, nil)
	} else {
		x.conclude(nil, actor.ErrCrashed)
	}
	return result, nil
}
