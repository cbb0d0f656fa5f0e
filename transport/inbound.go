package transport

import (
	"bytes"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/brief"
	"github.com/troupe-nf/troupe/transport/internal/duplicate"
	"github.com/troupe-nf/troupe/transport/internal/overload"
)

// inbound is the side of a node that takes requests.
type inbound struct {
	node   *Node
	blank  diameter.ErrorAnswer
	drafts sync.Pool

	mu         brief.Mutex
	duplicates *duplicate.Cache[asker]
	reporter   *overload.Reporter
	gauge      gauge
}

// An asker is a request as far as answering it goes.
type asker struct {
	from   *conn
	header diameter.Header
	began  time.Duration
	// answered, if it is not zero, spares another look at the clock.
	answered time.Duration
	frame    []byte
	// session is set once that is known to be all that the answer must repeat.
	session string
	// service is nil if the node has none for the request.
	service *service
	// What the request's OC-Supported-Features and Supported-Features ask of the answer.
	hearsReports, hearsFeatures bool
	// recalled means that no other member of a cluster has had an earlier copy.
	recalled bool
}

func (in *inbound) init(n *Node) {
	in.node, in.drafts.New = n, func() any { return new(draft) }
	in.duplicates = duplicate.New[asker](n.config.Limits.DuplicateBytes, n.config.Limits.DuplicateAge)
	in.reporter = overload.NewReporter(n.epoch)
}

// request takes a request from a link's reader (RFC 6733 6.1).
func (in *inbound) request(a asker) {
	n := in.node
	g := glanceAt(a.frame, n.config.Host)
	a.service, a.hearsReports = n.services.find(a.header.App, a.header.Code), g.hearsReports
	if !g.origin.Equal(a.from.host) {
		n.out.learn(g.origin, a.from)
	}
	named := n.isOwn(g.host)
	ours := named || g.host == "" && (g.realm == "" || n.servesRealm(g.realm))
	switch {
	case a.header.Flags&diameter.FlagError != 0:
		in.reject(a, diameter.ErrInvalidHeaderBits)
	case g.looped:
		in.reject(a, diameter.ErrLoopDetected)
	case a.service != nil && (ours || a.service.lenient != nil):
		a.from.arrive(in.newArrival(a, &g))
	case n.config.Relay && !named && a.header.Flags&diameter.FlagProxiable != 0:
		in.relay(a, &g)
	case !ours && g.host != "":
		in.reject(a, diameter.ErrUnableToDeliver)
	case !ours:
		in.reject(a, diameter.ErrRealmNotServed)
	case a.header.App != diameter.AppBase && n.services.application(a.header.App) == nil:
		in.reject(a, diameter.ErrApplicationUnsupported)
	default:
		in.reject(a, diameter.ErrCommandUnsupported)
	}
}

// reject refuses a request for a fault of its own, and logs that.
func (in *inbound) reject(a asker, fault error) {
	in.node.log.warn("request refused", "peer", a.from.host, "application", a.header.App, "command", a.header.Code, "error", fault)
	in.refuse(a, fault)
}

// refuse answers a request that was never admitted.
func (in *inbound) refuse(a asker, why error) { in.answer(&a, nil, why, nil) }

// An arrival is a request for one of the node's services that has yet to be admitted.
type arrival struct {
	*exchange
	key      duplicate.Key
	priority diameter.Priority
	named    bool // its Destination-Host is this node
	// instead is what happens to one that is not served.
	instead func()
}

func (in *inbound) newArrival(a asker, g *glance) arrival {
	return arrival{exchange: a.service.receive(a), key: a.key(g.origin), priority: g.priority, named: g.host.Equal(in.node.config.Host)}
}

// serve takes requests through each step together. What all links share is then
// touched once for many requests, and not passed between processors for each.
func (in *inbound) serve(arrivals []arrival) {
	in.mu.Lock()
	for i := range arrivals {
		arrivals[i].instead = in.receive(&arrivals[i])
	}
	in.mu.Unlock()
	for i := range arrivals {
		if a := &arrivals[i]; a.instead == nil {
			a.instead = a.decode()
		}
	}
	for i := range arrivals {
		if a := &arrivals[i]; a.instead == nil {
			a.begin()
		} else {
			a.instead()
		}
	}
}

// receive admits a request, or returns what to do once the lock is released.
func (in *inbound) receive(a *arrival) (instead func()) {
	x := a.exchange
	if instead := in.recognise(&x.asker, a.key, x.retransmitted()); instead != nil {
		return instead
	}
	if x.retransmitted() && in.node.config.Cluster != nil && !x.recalled {
		return func() { in.askFellows(x.asker) }
	}
	if refusal := in.admit(a.priority, a.named, x.began); refusal != nil {
		return func() { in.shed(x.asker, refusal) }
	}
	in.duplicates.Begin(&x.serving, a.key, x.retransmitted(), x.began)
	return nil
}

func (a *asker) retransmitted() bool { return a.header.Flags&diameter.FlagRetransmitted != 0 }

// key returns that by which copies of the request are known.
func (a *asker) key(origin diameter.Identity) duplicate.Key {
	if origin == a.from.host && a.from.origin != 0 {
		return a.from.origin.Key(a.header.Code, a.header.EndToEnd)
	}
	return duplicate.OriginOf(string(origin)).Key(a.header.Code, a.header.EndToEnd)
}

// recognise returns nil unless a request is a copy. Then it returns what to do
// once the lock is released, to give it the first answer now or when there is one.
func (in *inbound) recognise(a *asker, key duplicate.Key, retransmitted bool) (instead func()) {
	kept, found := in.duplicates.Find(key, retransmitted, a.began)
	if !found {
		return nil
	}
	again, first := *a, bytes.Clone(kept)
	switch {
	case first != nil:
		return func() { in.repeat(again, first) }
	case in.duplicates.Wait(key, again):
		return func() {}
	}
	return func() { in.refuse(again, diameter.ErrTooBusy) }
}

// repeat sends an answer again, with the Hop-by-Hop id and Proxy-Info of the copy that asks (RFC 6733 3).
func (in *inbound) repeat(a asker, first []byte) {
	frame := bytes.Clone(first[:diameter.HeaderLen])
	for s := diameter.Scan(first[diameter.HeaderLen:]); s.Next(); {
		if s.Code != diameter.CodeProxyInfo || s.Vendor != 0 {
			frame = s.Append(frame)
		}
	}
	_, proxies := echoOf(a.frame)
	for _, info := range proxies {
		frame = diameter.AVP{Code: diameter.CodeProxyInfo, Flags: diameter.FlagMandatory, Data: info}.Append(frame)
	}
	in.node.counts.duplicates.Add(1)
	a.pass(frame)
	a.observe(resultIn(frame))
}
