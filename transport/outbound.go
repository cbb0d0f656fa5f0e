package transport

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/brief"
	"github.com/troupe-nf/troupe/transport/internal/link"
	"github.com/troupe-nf/troupe/transport/internal/overload"
	"github.com/troupe-nf/troupe/transport/internal/route"
)

// outbound is the side of a node that sends requests and waits for their answers.
type outbound struct {
	node               *Node
	hopByHop, endToEnd atomic.Uint32

	mu       brief.Mutex
	routes   *route.Table[*conn] // nil unless the node is running
	reactor  *overload.Reactor
	pending  pending
	draft    requestDraft
	encoded  []byte
	session  []byte // the part that all Session-Ids share
	sessions uint64
}

// A call is a request that awaits its answer.
type call struct {
	sender  sender
	command *diameter.Command // nil if relayed
	frame   []byte
	header  diameter.Header
	from    *conn // if the node is an agent for it

	to       route.Destination
	via      diameter.Identity
	priority diameter.Priority

	link  *conn
	tried []*conn // before link

	began, deadline time.Duration
	wake            time.Duration // the next look at it
	serial          uint64
	slot            int // in the agenda
}

// A sender hears once how its call ended, with no lock held. It may change frame
// but not keep it. It returns what an observer should see.
type sender interface {
	ended(frame []byte, err error) (diameter.Result, error)
}

func (o *outbound) init(n *Node) {
	random := n.newRandom()
	o.node, o.reactor = n, overload.NewReactor(random)
	o.pending.init(n, o.expire)
	// RFC 6733 3 and 8.8: the clock keeps these from repeating after a restart.
	seconds := uint32(n.epoch.Unix())
	o.hopByHop.Store(random.Uint32())
	o.endToEnd.Store(seconds<<20 | random.Uint32()>>12)
	o.session, o.sessions = []byte(n.config.Host+";"), uint64(seconds)<<32|uint64(random.Uint32()>>1)
}

func (o *outbound) start() {
	n := o.node
	var entries []route.Entry
	for _, p := range n.config.Routes {
		p.Realm, p.Peer = p.Realm.Canonical(), p.Peer.Canonical()
		entries = append(entries, route.Entry(p))
	}
	self := &conn{node: n, wire: link.NewLoop(n.world.Schedule)}
	self.identify(n.config.Host, n.config.Realm, n.services.ids())
	self.stage.Store(open)
	self.wire.Start(self)
	o.mu.Lock()
	defer o.mu.Unlock()
	o.routes = route.New(&self.route, entries)
}

// stop ends the calls that are left, and takes no more.
func (o *outbound) stop() {
	o.mu.Lock()
	left := o.pending.on(nil)
	for _, c := range left {
		o.pending.remove(c)
	}
	o.pending.alarm.stop()
	o.routes = nil
	o.mu.Unlock()
	for _, c := range left {
		o.end(c, nil, actor.ErrStopped)
	}
}

// originated is a request of the node's own.
type originated struct {
	call
	node *Node
	done Done
}

func (o *outbound) originate(req diameter.Request, options []Option, done Done) {
	n := o.node
	r := &originated{node: n, done: done}
	r.call = call{sender: r, command: req.Command(), began: n.now()}
	r.header.App, r.header.Code = r.command.App.ID, r.command.Code
	// While the node drains, it sends only what the requests that it still serves may need.
	wanted := n.phase.Load() == running || n.counts.incoming.Load() > 0 || n.config.Cluster != nil
	n.counts.outgoing.Add(1)
	err := actor.ErrStopped
	if wanted {
		err = o.launch(&r.call, req, options)
	}
	switch {
	case err == nil:
	case n.config.Cluster != nil && hasNoWay(err):
		o.sendThroughFellow(&r.call, err)
	default:
		o.end(&r.call, nil, err)
	}
}

// forward sends a request that is encoded already.
func (o *outbound) forward(c *call, options []Option) {
	o.node.counts.outgoing.Add(1)
	if err := o.launch(c, nil, options); err != nil {
		o.end(c, nil, err)
	}
}

// launch sends a call for the first time, after encoding req for it if there is one.
func (o *outbound) launch(c *call, req diameter.Request, options []Option) error {
	config := &o.node.config
	timeout := config.Timeout
	for _, option := range options {
		timeout, c.via = cmp.Or(option.timeout, timeout), cmp.Or(option.via, c.via)
	}
	c.deadline = c.began + min(timeout, forever)

	o.mu.Lock()
	defer o.mu.Unlock()
	if req != nil {
		if err := o.encode(req); err != nil {
			return badMessage(c.command.Request, err)
		}
		c.frame = bytes.Clone(o.encoded)
	}
	c.header, _ = diameter.ParseHeader(c.frame) // it has passed already
	g := glanceAt(c.frame, "")
	c.to, c.priority = route.Destination{Host: g.host.Canonical(), Realm: g.realm.Canonical(), App: c.header.App}, g.priority
	if o.routes == nil {
		return actor.ErrStopped
	}
	// The next hop may have the same limit, and would close the link.
	if err := config.checkSize(c.frame); err != nil {
		return badMessage("request", err)
	}
	next, err := o.choose(c, c.began)
	if err == nil {
		o.transmit(c, next, c.began)
	}
	return err
}

// forever is a timeout that cannot overflow the node's times.
const forever = 100 * 365 * 24 * time.Hour

// A requestDraft is a request with a copy of its envelope. The node adds its AVPs
// to the copy, so the caller may send the same request from several goroutines.
type requestDraft struct {
	anyRequest
	envelope diameter.RequestEnvelope
}

func (d *requestDraft) Request() *diameter.RequestEnvelope { return &d.envelope }

// encode puts a request in o.encoded. The lock is held.
func (o *outbound) encode(req diameter.Request) (err error) {
	o.draft = requestDraft{req, *req.Request()}
	defer func() { o.draft = requestDraft{} }()
	config, e := &o.node.config, &o.draft.envelope
	if e.SessionID == "" {
		o.sessions++
		id := append(strconv.AppendUint(o.session, o.sessions>>32, 10), ';')
		id = strconv.AppendUint(id, o.sessions&(1<<32-1), 10)
		o.session, e.SessionID = id[:len(o.session)], string(view(id))
	}
	if e.OriginHost == "" {
		config.sign(&e.Envelope)
	}
	e.DestinationRealm = cmp.Or(e.DestinationRealm, config.Realm)
	if !config.NoOverloadReports {
		e.OCSupportedFeatures = lossAlgorithm
	}
	o.encoded, err = diameter.AppendRequest(o.encoded[:0], &o.draft, 0, o.endToEnd.Add(1))
	return err
}

// badMessage hides the result in a grammar fault: a handler that returned it would blame its own requester.
func badMessage(name string, fault error) error {
	if fault == nil {
		return nil
	}
	return fmt.Errorf("%w: %s: %s", ErrBadMessage, name, fault.Error())
}

// transmit sends a call that is not pending on a link. The lock is held.
func (o *outbound) transmit(c *call, next *conn, now time.Duration) {
	if c.link != nil {
		c.tried = append(c.tried, c.link)
	}
	c.link, c.header.HopByHop = next, o.hopByHop.Add(1)
	c.header.Append(c.frame[:0])
	o.pending.add(c, min(c.deadline, now+o.node.patience()))
	next.send(c.frame)
}

// answer takes an answer from a link's reader.
func (o *outbound) answer(from *conn, h diameter.Header, frame []byte, now time.Duration) {
	o.mu.Lock()
	c := o.pending.calls[h.HopByHop]
	if c == nil || c.link != from || c.header.EndToEnd != h.EndToEnd {
		o.mu.Unlock()
		o.node.counts.unmatched.Add(1)
		return
	}
	o.pending.remove(c)
	retried := h.Flags&diameter.FlagError != 0 && o.retry(c, frame, now)
	o.mu.Unlock()
	if !retried {
		o.end(c, frame, nil)
	}
}

// end tells the sender how a call that is not pending has ended.
func (o *outbound) end(c *call, frame []byte, err error) {
	n := o.node
	x := Exchange{Outgoing: true, Command: c.command}
	if c.link != nil {
		x.Peer = c.link.host
	}
	if errors.Is(err, ErrOverload) {
		n.counts.withheld.Add(1)
	}
	x.Result, x.Err = c.sender.ended(frame, err)
	n.observe(x, c.header, c.began, 0)
	n.counts.outgoing.Add(-1)
	n.changed()
}

func (r *originated) ended(frame []byte, err error) (diameter.Result, error) {
	var ans diameter.Answer
	if err == nil {
		ans = r.command.NewAnswer()
		err = badMessage(r.command.Answer, diameter.Decode(frame, ans))
	}
	if err != nil {
		r.done(nil, err)
		return diameter.Result{}, err
	}
	n, e := r.node, ans.Answer()
	if e.OCOLR != nil && !n.config.NoOverloadReports {
		n.out.hear(r.header.App, e)
	}
	result := e.Result
	if r.link != nil && !e.OriginHost.Equal(r.link.host) && !result.IsProtocolError() {
		n.out.learn(e.OriginHost, r.link)
	}
	n.peers.noteState(&e.Envelope)
	r.done(ans, diameter.Err(ans))
	return result, nil
}

func (o *outbound) hear(app diameter.AppID, ans *diameter.AnswerEnvelope) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.reactor.Hear(app, ans, o.node.now())
}
