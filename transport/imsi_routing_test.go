package transport_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
)

// An imsiRig is a relay with a client and some servers, all scripted, in an application that the relay does not know.
type imsiRig struct {
	t     *testing.T
	peers map[string]*script
	sent  uint32
}

const cmdOther, appOther = 999, 4711

func newIMSIRig(t *testing.T, routes ...transport.Path) *imsiRig {
	l, r := newLab(t), &imsiRig{t: t, peers: map[string]*script{}}
	l.node("relay", transport.Config{Relay: true, Routes: routes})
	for _, short := range []string{"mme", "a", "b", "c"} {
		r.peers[short] = l.connect(short, "relay", number(258, appOther))
	}
	return r
}

func (r *imsiRig) send(from string, avps ...[]byte) frame {
	r.sent++
	req := build(bitR|bitP, cmdOther, appOther, r.sent, text(263, "1;2"), origin(from), slices.Concat(avps...))
	r.peers[from].Write(req)
	return req
}

// wantAt checks that a request reaches a peer with this Destination-Realm.
func (r *imsiRig) wantAt(short, destinationRealm string) frame {
	r.t.Helper()
	req := r.peers[short].expect(cmdOther)
	equal(r.t, "R bit", req.flags()&bitR, bitR)
	equal(r.t, "Destination-Realm", string(req.data(283)), destinationRealm)
	return req
}

var ownRealm = text(283, realm)

func TestLongestIMSIPrefixWins(t *testing.T) {
	r := newIMSIRig(t,
		transport.Path{Realm: realm, Peer: name("c")},
		transport.Path{IMSIPrefix: "00101", Peer: name("a")},
		transport.Path{IMSIPrefix: "001019", Peer: name("b"), Priority: 9},
		transport.Path{IMSIPrefix: "0010199", Peer: name("c"), Application: appS13},
		transport.Path{IMSIPrefix: "0010199", Peer: name("c"), Realm: "example.net"})
	for imsi, server := range map[string]string{
		"001010000000001": "a", "001019000000001": "b", "001019900000001": "b", "001020000000001": "c", "0010": "c", "": "c",
	} {
		r.send("mme", ownRealm, text(1, imsi))
		r.wantAt(server, realm)
		r.send("mme", ownRealm, vendorAVP(3102, tgppVendor, mandatory, text(1, imsi)))
		r.wantAt(server, realm)
	}
	r.send("mme", ownRealm)
	r.wantAt("c", realm)
	r.send("mme", ownRealm, text(293, name("c")), text(1, "001010000000001"))
	r.wantAt("c", realm)
	r.send("mme", text(283, "example.com"), text(1, "001020000000001"))
	equal(t, "with no route for the realm or the IMSI", r.peers["mme"].expect(cmdOther).result(), 3003)
}

func TestIMSIRouteFailsOverWithinItsPrefix(t *testing.T) {
	r := newIMSIRig(t,
		transport.Path{IMSIPrefix: "00101", Peer: name("a"), Priority: 1, RewriteRealm: "first.example"},
		transport.Path{IMSIPrefix: "00101", Peer: name("b"), Priority: 2},
		transport.Path{IMSIPrefix: "001", Peer: name("c")})
	r.send("mme", ownRealm, text(1, "001010000000001"))
	r.wantAt("a", "first.example")
	r.peers["a"].Close()
	equal(t, "T bit", r.wantAt("b", realm).flags()&bitT, bitT)
	r.peers["b"].Close()
	equal(t, "result", r.peers["mme"].expect(cmdOther).result(), 3002)
	r.peers["c"].expectNothing()
}

func TestRequestFromAnHSSIsNotRoutedByIMSI(t *testing.T) {
	r := newIMSIRig(t,
		transport.Path{IMSIPrefix: "00101", Peer: name("a"), RewriteRealm: "home.example"},
		transport.Path{IMSIPrefix: "00101", Peer: name("b"), RewriteRealm: "home.example"},
		transport.Path{Realm: realm, Peer: name("mme")})
	r.send("a", ownRealm, text(293, name("mme")), text(1, "001010000000001"))
	r.wantAt("mme", realm)
	r.send("a", ownRealm, text(1, "001010000000001"))
	r.wantAt("mme", realm)
}

func TestRelayRewritesTheRealm(t *testing.T) {
	r := newIMSIRig(t,
		transport.Path{Realm: "old.example", Peer: name("a"), RewriteRealm: "a-longer-name.example"},
		transport.Path{IMSIPrefix: "00101", Peer: name("b"), RewriteRealm: "b.example"})
	req := r.send("mme", text(283, "OLD.example"), strange)
	passed := r.wantAt("a", "a-longer-name.example")
	want := bytes.ReplaceAll(req[16:], text(283, "OLD.example"), text(283, "a-longer-name.example"))
	equal(t, "the other AVPs", string(passed[16:]), string(want)+string(text(282, name("mme"))))
	r.peers["a"].Write(passed.answer("a", 2001))
	equal(t, "result", r.peers["mme"].expect(cmdOther).result(), 2001)

	r.send("mme", text(283, "old.example"), text(293, name("a")))
	r.wantAt("a", "a-longer-name.example")
	r.send("mme", ownRealm, text(293, name("a")))
	r.wantAt("a", realm)
	r.send("mme", text(1, "001010000000001"))
	r.wantAt("b", "b.example")
}

func TestVendorSpecificApplicationIDDoesNotRoute(t *testing.T) {
	r := newIMSIRig(t, transport.Path{Realm: realm, Application: appS13, Peer: name("a")}, transport.Path{Realm: realm, Peer: name("b"), Priority: 1})
	r.send("mme", ownRealm, speaksS13)
	r.wantAt("b", realm)
}

func TestBadIMSIRoutesAreRefused(t *testing.T) {
	for want, path := range map[string]transport.Path{
		`the IMSI prefix "001-01" of the route to hss is not 1 to 15 digits`: {Peer: "hss", IMSIPrefix: "001-01"},
		`the IMSI prefix "00101*"`:                         {Peer: "hss", IMSIPrefix: "00101*"},
		`the IMSI prefix "0010100000000001"`:               {Peer: "hss", IMSIPrefix: "0010100000000001"},
		`the route's new realm "a b" is not a domain name`: {Peer: "hss", RewriteRealm: "a b"},
		`the route's peer "" is not a domain name`:         {IMSIPrefix: "00101", RewriteRealm: realm},
	} {
		_, err := transport.NewNode(actor.NewSystem(actor.Config{}), transport.Config{Host: "relay", Realm: realm, Routes: []transport.Path{path}})
		if err == nil {
			t.Fatalf("%+v is accepted", path)
		}
		contains(t, err.Error(), want)
	}
}
