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
	frame  []byte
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
		in.serve(a, &g)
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

func (in *inbound) serve(a asker, g *glance) {
	key, retransmitted := a.key(g.origin), a.header.Flags&diameter.FlagRetransmitted != 0
	x := a.service.receive()
	in.mu.Lock()
	if first, found := in.duplicates.Find(key, retransmitted, a.began); found {
		in.unlockAndRepeat(a, key, first)
		return
	}
	if retransmitted && in.node.config.Cluster != nil && !a.recalled {
		in.mu.Unlock()
		in.askFellows(a)
		return
	}
	if refusal := in.admit(g, a.began); refusal != nil {
		in.mu.Unlock()
		in.shed(a, refusal)
		return
	}
	in.duplicates.Begin(&x.serving, key, retransmitted, a.began)
	in.mu.Unlock()
	x.asker = a
	x.frame = bytes.Clone(a.frame)
	x.begin()
}

// key returns that by which copies of the request are known.
func (a *asker) key(origin diameter.Identity) duplicate.Key {
	if origin == a.from.host && a.from.origin != 0 {
		return a.from.origin.Key(a.header.Code, a.header.EndToEnd)
	}
	return duplicate.OriginOf(string(origin)).Key(a.header.Code, a.header.EndToEnd)
}

// unlockAndRepeat gives a retransmission the first answer, now or when there is one.
func (in *inbound) unlockAndRepeat(a asker, key duplicate.Key, first []byte) {
	a.frame, first = bytes.Clone(a.frame), bytes.Clone(first)
	waits := first == nil && in.duplicates.Wait(key, a)
	in.mu.Unlock()
	switch {
	case first != nil:
		in.repeat(a, first)
	case !waits:
		in.refuse(a, diameter.ErrTooBusy)
	}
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
