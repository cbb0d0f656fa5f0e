package transport

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/duplicate"
	"github.com/troupe-nf/troupe/transport/internal/link"
)

// A Cluster is several processes that act as one node. Package cluster's Member
// is the one implementation, and describes the methods, of which there may come
// to be more. An alias is a canonical Origin-Host.
type Cluster interface {
	ID() string
	Ready() bool
	HasAlias(alias string) bool
	Serve(service string, serve func(to *actor.Address, data []byte, reply func(answer []byte, err error)))
	Offer(service string, data []byte, done func(answer []byte, err error))
}

// What members do for each other.
const (
	servingService = "diameter/serve"  // a request that came to one, for an actor at another
	sendingService = "diameter/send"   // a request of one's actor, for a peer of another
	recallService  = "diameter/recall" // the answer to the first copy of a retransmission
)

// joinCluster is part of NewNode.
func (n *Node) joinCluster() {
	n.config.Cluster.Serve(servingService, n.in.serveFellow)
	n.config.Cluster.Serve(sendingService, n.out.sendForFellow)
	n.config.Cluster.Serve(recallService, n.in.recallForFellow)
	// Members may share a host and start in the same second, so the clock cannot tell their ids apart.
	random := n.newRandom()
	n.out.endToEnd.Store(random.Uint32())
	n.out.sessions = random.Uint64()
}

// isOwn reports whether a host is this node or, now or once, a member of its cluster.
func (n *Node) isOwn(host diameter.Identity) bool {
	return host.Equal(n.config.Host) || n.config.Cluster != nil && host != "" && n.config.Cluster.HasAlias(string(host.Canonical()))
}

// An errand is a request on its way between members: a peer's name, a number, and the frame.
func packErrand(peer diameter.Identity, number uint64, frame []byte) []byte {
	peer = peer[:min(len(peer), maxName)]
	b := append(append(make([]byte, 0, 9+len(peer)+len(frame)), byte(len(peer))), peer...)
	return append(binary.BigEndian.AppendUint64(b, number), frame...)
}

func unpackErrand(b []byte) (peer diameter.Identity, number uint64, h diameter.Header, frame []byte, err error) {
	if len(b) == 0 || len(b) < 9+int(b[0])+diameter.HeaderLen {
		return "", 0, h, nil, fmt.Errorf("%w: from another member", ErrBadMessage)
	}
	peer, b = diameter.Identity(b[1:1+int(b[0])]), b[1+int(b[0]):]
	h, err = diameter.ParseHeader(b[8:])
	return peer, binary.BigEndian.Uint64(b), h, b[8:], err
}

// Pack is how a cluster takes the request to an actor in another process.
func (in *Incoming[Q]) Pack() (service string, data []byte, settle func(answer []byte, err error)) {
	x := &in.exchange
	// It may have been changed since it came. But what was tolerated may not encode.
	frame, err := diameter.AppendRequest(nil, in.Request, 0, x.header.EndToEnd)
	if err != nil {
		frame = x.frame
	} else {
		frame[4] |= byte(x.header.Flags & diameter.FlagRetransmitted)
	}
	var passedOn uint64
	if x.to != nil {
		passedOn = 1
	}
	return servingService, packErrand(x.from.host, passedOn, frame), x.answeredByFellow
}

// answeredByFellow gives the answer of another member as this one's own.
func (x *exchange) answeredByFellow(frame []byte, err error) {
	ans := x.service.command.NewAnswer()
	if err == nil {
		err = badMessage(x.service.command.Answer, diameter.DecodeOwned(frame, x.service.leniently(ans)))
	}
	if err != nil {
		x.respond(nil, err)
		return
	}
	if e := ans.Answer(); x.from.node.isOwn(e.OriginHost) {
		e.OriginHost, e.OCSupportedFeatures, e.OCOLR = "", nil, nil
	}
	x.respond(ans, nil)
}

func (s *service) leniently(ans diameter.Answer) diameter.Answer {
	if s.lenient != nil {
		return lenientAnswer{ans, s.lenient}
	}
	return ans
}

// fellowAsker takes a request from another member, to which its answer goes.
func (in *inbound) fellowAsker(data []byte, reply func([]byte, error)) (a asker, key duplicate.Key, number uint64, ok bool) {
	n := in.node
	peer, number, h, frame, err := unpackErrand(data)
	s := n.services.find(h.App, h.Code)
	if err != nil || s == nil {
		reply(nil, cmp.Or(err, actor.ErrUnhandled))
		return a, key, 0, false
	}
	from := &conn{node: n, wire: fellowWire{reply: reply}, host: peer, fellow: true}
	a = asker{from: from, header: h, frame: bytes.Clone(frame), began: n.now(), service: s}
	return a, a.key(originOf(frame)), number, true
}

// serveFellow gives an actor a request that another member has admitted and
// dispatched. It keeps the answer too, in case that member is lost.
func (in *inbound) serveFellow(to *actor.Address, data []byte, reply func([]byte, error)) {
	a, key, passedOn, ok := in.fellowAsker(data, reply)
	if !ok {
		return
	}
	x := a.service.receive(a)
	x.to = to
	// One that a former owner has passed on may have come in here, and would wait for itself.
	if passedOn == 0 {
		in.mu.Lock()
		if instead := in.recognise(&a, key, a.retransmitted()); instead != nil {
			in.mu.Unlock()
			instead()
			return
		}
		in.duplicates.Begin(&x.serving, key, a.retransmitted(), a.began)
		in.mu.Unlock()
	}
	in.node.counts.incoming.Add(1)
	if instead := x.decode(); instead != nil {
		instead()
	} else {
		x.begin()
	}
}

// askFellows serves a retransmission only if no other member has had the first copy.
// Meanwhile it is not noted as being served, so two members cannot wait for each other.
func (in *inbound) askFellows(a asker) {
	a.recalled = true
	in.node.config.Cluster.Offer(recallService, packErrand(a.from.host, 0, a.frame), func(first []byte, err error) {
		if err == nil && len(first) >= diameter.HeaderLen {
			in.repeat(a, first)
			return
		}
		a.began = in.node.now()
		in.serve([]arrival{in.newArrival(a, new(glanceAt(a.frame, in.node.config.Host)))})
	})
}

func (in *inbound) recallForFellow(_ *actor.Address, data []byte, reply func([]byte, error)) {
	a, key, _, ok := in.fellowAsker(data, reply)
	if !ok {
		return
	}
	in.mu.Lock()
	instead := in.recognise(&a, key, true)
	in.mu.Unlock()
	if instead != nil {
		instead()
	} else {
		reply(nil, actor.ErrUnhandled)
	}
}

// A fellowWire takes the one answer to another member's request.
type fellowWire struct {
	link.Conn
	reply func([]byte, error)
}

func (w fellowWire) Send(frame []byte) { w.reply(frame, nil) }
func (fellowWire) Queued() int         { return 0 }

// sendThroughFellow offers the other members a request for which this one has no link.
func (o *outbound) sendThroughFellow(c *call, noWay error) {
	n := o.node
	left := max(c.deadline-n.now(), 1)
	n.config.Cluster.Offer(sendingService, packErrand(c.via, uint64(left), c.frame), func(frame []byte, err error) {
		switch {
		case errors.Is(err, actor.ErrUnhandled):
			err = noWay
		case errors.Is(err, actor.ErrStopped):
			err = fmt.Errorf("%w: %s", ErrLinkLost, err.Error())
		}
		o.end(c, frame, err)
	})
}

// hasNoWay reports whether a call failed to launch only for want of a link.
func hasNoWay(err error) bool { return errors.Is(err, ErrNoRoute) || errors.Is(err, actor.ErrStopped) }

// carried is a request that the node sends for another member.
type carried struct {
	call
	reply func([]byte, error)
}

func (o *outbound) sendForFellow(_ *actor.Address, data []byte, reply func([]byte, error)) {
	n := o.node
	via, left, _, frame, err := unpackErrand(data)
	if err != nil || n.phase.Load() != running {
		reply(nil, cmp.Or(err, actor.ErrUnhandled))
		return
	}
	r := &carried{reply: reply}
	r.call = call{sender: r, frame: bytes.Clone(frame), began: n.now()}
	n.counts.outgoing.Add(1)
	if err := o.launch(&r.call, nil, []Option{Within(time.Duration(left)), Via(via)}); hasNoWay(err) {
		reply(nil, actor.ErrUnhandled)
		n.counts.outgoing.Add(-1)
		n.changed()
	} else if err != nil {
		o.end(&r.call, nil, err)
	}
}

func (r *carried) ended(frame []byte, err error) (diameter.Result, error) {
	if r.reply(frame, err); err != nil {
		return diameter.Result{}, err
	}
	return resultIn(frame), nil
}
