package transport_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func wantError(t testing.TB, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %v", err, want)
	}
}

func (n *node) wantFailure(want error, change ...func(*s13.ECR)) {
	n.t.Helper()
	_, err := n.check(change...)
	wantError(n.t, err, want)
}

// countByServer sends requests and counts them by who answered.
func (n *node) countByServer(requests int, change ...func(*s13.ECR)) map[string]int {
	counts := map[string]int{}
	for range requests {
		from, _ := n.check(change...)
		counts[string(bytes.TrimSuffix([]byte(from), []byte("."+realm)))]++
	}
	return counts
}

func TestRoutingNeedsNoTable(t *testing.T) {
	l := newLab(t)
	dialled := l.node("dialled", transport.Config{}, serves)
	l.node("abroad", transport.Config{Realm: "example.net"}, serves)
	mme := l.node("mme", transport.Config{Peers: dials("dialled", "abroad")}, func(n *node) { n.Advertise(s6a.Application) })
	accepted := l.node("accepted", transport.Config{Peers: dials("mme")}, serves)
	l.connect("hss", "mme", number(258, uint32(s6a.Application.ID)))

	equal(t, "own realm", fmt.Sprint(mme.countByServer(10)), "map[accepted:5 dialled:5]")
	mme.wantAnswerFrom("abroad", inRealm("Example.NET"))
	mme.wantAnswerFrom("accepted", to("accepted"))
	mme.wantFailure(transport.ErrNoRoute, to("far"))
	mme.wantFailure(transport.ErrNoRoute, inRealm("example.com"))

	l.node("relay", transport.Config{Relay: true, Peers: dials("mme")})
	l.node("far", transport.Config{Peers: dials("relay")}, serves)
	l.Advance(moment)
	mme.wantAnswerFrom("far", to("far"))
	equal(t, "own realm, with an agent there", fmt.Sprint(mme.countByServer(10)), "map[accepted:5 dialled:5]")
	dialled.stop()
	accepted.stop()
	mme.wantAnswerFrom("far")
	mme.wantFailure(diameter.ErrUnableToDeliver, to("dialled"))
	mme.wantFailure(diameter.ErrRealmNotServed, inRealm("example.com"))
}

func TestRoutingTable(t *testing.T) {
	l := newLab(t)
	var servers []*node
	for _, short := range []string{"a", "b", "spare", "last"} {
		servers = append(servers, l.node(short, transport.Config{Realms: []diameter.Identity{"example.net"}}, serves))
	}
	mme := l.node("mme", transport.Config{Peers: dials("a", "b", "spare", "last"), Routes: []transport.Path{
		{Peer: name("last")},
		{Realm: "example.net", Peer: name("spare"), Priority: 2},
		{Realm: "example.net", Peer: name("last"), Application: s6a.Application.ID},
		{Realm: "Example.net", Peer: name("A"), Priority: 1, Weight: 3, Application: appS13},
		{Realm: "example.net", Peer: name("b"), Priority: 1},
	}})
	l.Advance(moment)
	mme.wantFailure(transport.ErrNoRoute, inRealm("example.net"), to("other"))
	via, err := s13.CallECR(t.Context(), mme.With(transport.Via(name("Spare"))), ecr())
	must(t, err)
	equal(t, "via", via.OriginHost, name("spare"))
	for i, want := range []string{"map[a:6 b:2]", "map[b:8]", "map[spare:8]", "map[last:8]"} {
		equal(t, "shares", fmt.Sprint(mme.countByServer(8, inRealm("example.net"))), want)
		servers[i].stop()
	}
}

func TestHostIsFoundBehindItsRelay(t *testing.T) {
	l := newLab(t)
	hss := l.node("hss", transport.Config{}, serves)
	other, relay := l.connect("other", "hss", number(258, appRelay)), l.connect("relay", "hss", number(258, appRelay))
	equal(t, "the answer on the same link", relay.ask(rawECR("MME1", 1, text(282, name("MME1")))).result(), 2001)
	for range 4 {
		hss.post(ecr(to("mme1")))
		relay.send(relay.expect(cmdECR).answer("mme1", 2001))
	}
	other.expectNothing()
}

func TestBusyPeerIsPassedOver(t *testing.T) {
	l := newLab(t)
	l.node("busy", transport.Config{}, func(n *node) {
		transport.Dispatch(n.Node, func(in *transport.Incoming[*s13.ECR]) { in.Settle(actor.ErrBusy) })
	})
	free := l.node("free", transport.Config{}, serves)
	mme := l.node("mme", transport.Config{Peers: dials("busy", "free")})
	l.Advance(moment)
	equal(t, "answers", fmt.Sprint(mme.countByServer(6)), "map[free:6]")
	for _, m := range l.requests("mme", cmdECR) {
		equal(t, "T bit", m.Flags&bitT, 0)
	}
	mme.wantFailure(diameter.ErrTooBusy, to("busy"))
	free.stop()
	mme.wantFailure(diameter.ErrTooBusy)
}

func TestAnswersThatDoNotCount(t *testing.T) {
	l := newLab(t)
	mme, eir, _ := watchdogRig(l, transport.Config{})
	bystander := l.connect("bystander", "mme")
	o := mme.post(ecr(to("eir")))
	req := eir.expect(cmdECR)
	bystander.send(req.answer("eir", 2001))
	eir.send(changed(req.answer("eir", 2001), 16, 1, 2, 3, 4))
	equal(t, "ended by another link or End-to-End id", o.ends, 0)
	eir.send(req.answer("eir", 2001, number(268, 2001)))
	wantError(t, o.err, transport.ErrBadMessage)
	equal(t, "as a result", diameter.ResultOf(o.err), diameter.ErrUnableToComply)

	o = mme.post(ecr(to("eir")))
	eir.Close()
	l.Advance(moment)
	wantError(t, o.err, transport.ErrLinkLost)
	wantError(t, mme.post(new(s6a.AIR)).err, transport.ErrBadMessage)
}

func TestRedirects(t *testing.T) {
	for usage, asked := range []int{3, 3, 1, 1, 1, 1, 2} { // by Redirect-Host-Usage
		l := newLab(t)
		l.node("eir", transport.Config{Realm: "example.com", Realms: []diameter.Identity{realm}}, serves)
		mme := l.node("mme", transport.Config{Peers: dials("eir")})
		agent, count := l.connect("agent", "mme", number(258, appRelay)), 0
		agent.OnFrame = func(f []byte) {
			count++
			agent.Write(frame(f).answer("agent", 3006, text(292, "aaa://gone.example.org"),
				text(292, "aaa://EIR.example.org:3868;transport=tcp"), number(261, uint32(usage)), number(262, 10)))
		}
		mme.wantAnswerFrom("eir", user("00101000001"))
		mme.wantAnswerFrom("eir", user("00101000001"))
		mme.wantAnswerFrom("eir", user("00101000002"))
		equal(t, fmt.Sprint("asked, with usage ", usage), count, asked)
		mme.wantFailure(diameter.ErrRedirectIndication, to("another"))
		l.Advance(10 * time.Second)
		mme.wantAnswerFrom("eir", user("00101000001"))
		equal(t, "asked, after the cache time", count, asked+2)
	}
}

var strange = vendorAVP(4242, 99999, mandatory, []byte("strange"))

func TestRelayPassesWhatItDoesNotKnow(t *testing.T) {
	l := newLab(t)
	relay := l.node("relay", transport.Config{Relay: true})
	client, server := l.connect("client", "relay", number(258, 4711)), l.connect("server", "relay", number(258, 4711))
	req := build(bitR|bitP|bitT, 999, 4711, 5, envelope("client"), strange)
	client.Write(req)
	passed := server.expect(999)
	equal(t, "flags, command and application", string(passed[4:12]), string(req[4:12]))
	equal(t, "the rest", string(passed[16:]), string(req[16:])+string(text(282, name("client"))))
	ans := passed.answer("server", 5999, strange)
	server.Write(ans)
	equal(t, "the answer", string(client.expect(999)), string(changed(ans, 12, u32(5)...)))

	for result, refused := range map[uint32]frame{
		3005: build(bitR|bitP, 999, 4711, 6, envelope("client"), text(282, name("relay"))),
		3002: build(bitR|bitP, 999, 4711, 6, envelope("client"), text(282, name("server"))),
		3003: bytes.ReplaceAll(req, text(283, realm), text(283, "example.net")),
		3007: changed(req, 4, bitR),
		5012: build(bitR|bitP, 999, 4711, 6, envelope("client"), nested(3000)),
	} {
		equal(t, "result", client.ask(refused).result(), result)
	}
	client.Write(req)
	server.expect(999)
	server.Close()
	equal(t, "when the server is lost", client.expect(999).result(), 3002)
	equal(t, "in flight", fmt.Sprint(relay.Stats().Incoming, relay.Stats().Outgoing), "0 0")
}

func nested(levels int) []byte {
	group := text(33, "core")
	for range levels {
		group = avp(284, group)
	}
	return group
}

func TestProxy(t *testing.T) {
	mark := diameter.AVP{Code: 7, Vendor: 99999, Data: []byte("seen")}
	inspect := func(ans diameter.Answer) { ans.Common().Extra = append(ans.Common().Extra, mark) }
	for how, wire := range map[string]func(*node){
		"at once": func(n *node) {
			transport.Proxy(n.Node, func(in *transport.Incoming[*s13.ECR]) {
				in.Request.UserName = "00101999999"
				in.Forward(inspect)
			})
		},
		"in an actor": func(n *node) {
			kind := actor.Define[equipment](n.system, "equipment")
			kind.Always(actor.On(func(c *actor.Context, e *equipment, in *transport.Incoming[*s13.ECR]) {
				e.Checks++
				in.Request.UserName = "00101999999"
				transport.Forward(c, in, inspect)
			}))
			transport.Proxy(n.Node, func(in *transport.Incoming[*s13.ECR]) { kind.At("one").Send(in) })
		},
	} {
		t.Run(how, func(t *testing.T) {
			l := newLab(t)
			l.node("proxy", transport.Config{}, wire)
			mme, eir := l.connect("mme", "proxy"), l.connect("eir", "proxy")
			for _, result := range []uint32{2001, 5003, 3004} {
				mme.Write(rawECR("mme", result, text(293, name("eir")), strange, proxyInfo("p", "s")))
				passed := eir.expect(cmdECR)
				equal(t, "End-to-End id", passed.endToEnd(), result)
				contains(t, string(passed), string(strange), string(origin("mme")), "mme;1;2", "00101999999", string(text(282, name("mme"))))
				sent := passed.answer("eir", result, strange, proxyInfo("p", "s"))
				eir.Write(sent)
				ans := mme.expect(cmdECR)
				equal(t, "result and flags", fmt.Sprint(ans.result(), ans.flags()), fmt.Sprint(result, sent.flags()))
				contains(t, string(ans), string(strange), string(origin("eir")), "seen", string(proxyInfo("p", "s")))
			}
			equal(t, "for a host that is not there", mme.ask(rawECR("mme", 1, text(293, name("gone")))).result(), 3002)
		})
	}
}

func TestMiddleware(t *testing.T) {
	var trace []string
	note := func(label string) transport.Middleware {
		return func(_ diameter.Request, peer diameter.Identity, next func(transport.Done), done transport.Done) {
			trace = append(trace, label+">"+string(peer))
			next(func(ans diameter.Answer, err error) {
				trace = append(trace, fmt.Sprint(label, "<", diameter.ResultOf(err).Code))
				done(ans, err)
			})
		}
	}
	gate := func(req diameter.Request, _ diameter.Identity, next func(transport.Done), done transport.Done) {
		switch req.(*s13.ECR).UserName {
		case "00101000008":
			done(nil, diameter.ErrAuthorizationRejected)
		case "00101000009":
			panic("planted")
		default:
			next(done)
		}
	}
	l := newLab(t)
	l.node("eir", transport.Config{Inbound: []transport.Middleware{note("c"), gate}}, register)
	mme := l.node("mme", transport.Config{Peers: dials("eir"), Outbound: []transport.Middleware{note("a"), note("b")}})
	l.Advance(moment)
	for _, c := range []struct {
		req  *s13.ECR
		code uint32
	}{{ecr(), 2001}, {ecr(user("00101000002")), 5422}, {ecr(user("00101000008")), 5003}, {ecr(user("00101000009")), 5012}} {
		trace = nil
		_, err := mme.Call(t.Context(), c.req)
		equal(t, "result", diameter.ResultOf(err).Code, c.code)
		equal(t, "trace", fmt.Sprint(trace), fmt.Sprintf("[a> b> c>mme.example.org c<%d b<%[1]d a<%[1]d]", c.code))
	}
}

func TestObserver(t *testing.T) {
	var seen []string
	observe := func(x transport.Exchange) {
		seen = append(seen, fmt.Sprint(x.Outgoing, x.Command != nil, x.Code, x.Result.Code, x.Err != nil, x.Latency > 0, " ", x.Peer))
	}
	l := newLab(t)
	l.node("eir", transport.Config{Observe: observe}, register)
	mme := l.node("mme", transport.Config{Observe: observe, Peers: dials("eir")})
	l.connect("other", "eir").ask(changed(rawECR("other", 1), 5, 0, 0, 9))
	mme.wantFailure(s13.ErrEquipmentUnknown, user("00101000002"))
	mme.wantFailure(transport.ErrNoRoute, to("gone"))
	if want := []string{
		"false false 9 3001 false false other.example.org",
		"false true 324 5422 false true mme.example.org",
		"true true 324 5422 false true eir.example.org",
		"true true 324 0 true false ",
	}; !slices.Equal(seen, want) {
		t.Errorf("got %q", seen)
	}
}
