package transport_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

const cmdCLR, appS6a = 317, 16777251

var speaksS6a = avp(260, number(266, tgppVendor), number(258, appS6a))

// rawCLR returns a CLR from hss to mme, without the AVPs that have these codes.
func rawCLR(id uint32, without ...uint32) frame {
	avps := [][]byte{
		text(263, "hss;1;2"), number(277, 1), text(264, name("hss")), text(296, realm), text(293, name("mme")), text(283, realm),
		text(1, "001010000000001"), vendorAVP(1420, tgppVendor, mandatory, u32(2)),
	}
	avps = slices.DeleteFunc(avps, func(a []byte) bool { return slices.Contains(without, frame(a).word(0)) })
	return build(bitR|bitP, cmdCLR, appS6a, id, avps...)
}

// countsCLRs makes a node answer every CLR with 2001, and count it.
func countsCLRs(served *int) func(*node) {
	return func(n *node) {
		s6a.HandleCLR(n, func(context.Context, *s6a.CLR) (*s6a.CLA, error) { *served++; return nil, nil })
	}
}

func TestRequestsThatOmitAnAVP(t *testing.T) {
	for _, c := range []struct {
		avp    string
		code   uint32
		needed bool
	}{
		{"Destination-Host", 293, false},
		{"Destination-Realm", 283, false},
		{"Auth-Session-State", 277, false},
		{"Session-Id", 263, true},
		{"Origin-Host", 264, true},
		{"Origin-Realm", 296, true},
		{"User-Name", 1, true},
		{"Cancellation-Type", 1420, true},
	} {
		for _, strict := range []bool{false, true} {
			l, served := newLab(t), 0
			l.node("mme", transport.Config{Strict: strict}, countsCLRs(&served))
			hss := l.connect("hss", "mme", speaksS6a)
			hss.ask(rawCLR(8, c.code))
			cla := hss.ask(rawCLR(9, c.code))
			if strict || c.needed {
				equal(t, "result without "+c.avp, cla.result(), 5005)
				equal(t, "Failed-AVP names "+c.avp, bytes.HasPrefix(cla.data(279), u32(c.code)), true)
				equal(t, "served without "+c.avp, served, 0)
				continue
			}
			equal(t, "result without "+c.avp, cla.result(), 2001)
			equal(t, "the answer's Auth-Session-State", string(cla.data(277)), string(u32(1)))
			equal(t, "served without "+c.avp, served, 2)
			equal(t, "lines that name "+c.avp, strings.Count(l.log.String(), "origin=hss.example.org command=CLR avp="+c.avp), 1)
		}
	}
}

func TestRepeatedAVPsThatFollowFromTheApplication(t *testing.T) {
	for _, repeated := range [][]byte{number(277, 1), number(258, appS6a), speaksS6a} {
		for strict, want := range map[bool]uint32{false: 2001, true: 5009} {
			l, served := newLab(t), 0
			l.node("mme", transport.Config{Strict: strict}, countsCLRs(&served))
			clr := build(bitR|bitP, cmdCLR, appS6a, 9, rawCLR(9)[20:], repeated, repeated)
			equal(t, "result", l.connect("hss", "mme", speaksS6a).ask(clr).result(), want)
		}
	}
}

func TestRequestWithoutDestinationHostReachesAnotherMember(t *testing.T) {
	l := newLab(t)
	one, two := l.twoMembers()
	var address actor.Address
	var served tgpp.IMSI
	l.node("two", transport.Config{Cluster: two}, func(n *node) {
		kind := actor.DefineTransient[struct{}](n.system, "device")
		kind.Always(actor.On(func(c *actor.Context, _ *struct{}, in *transport.Incoming[*s6a.CLR]) {
			served = in.Request.UserName
			transport.Answer(c, in, nil, nil)
		}))
		address = kind.At("a")
		transport.Dispatch(n.Node, func(*transport.Incoming[*s6a.CLR]) { t.Error("the request was dispatched twice") })
	})
	l.node("one", transport.Config{Cluster: one}, func(n *node) {
		transport.Dispatch(n.Node, func(in *transport.Incoming[*s6a.CLR]) {
			in.Request.UserName = "001010000000002"
			service, data, settle := in.Pack()
			one.callOther(service, &address, data, settle)
		})
	})
	equal(t, "result", l.connect("hss", "one", speaksS6a).ask(rawCLR(9, 293)).result(), 2001)
	equal(t, "the IMSI as the dispatcher changed it", served, "001010000000002")
}

func TestEmptyDestinationCountsAsOmitted(t *testing.T) {
	l, served := newLab(t), 0
	l.node("mme", transport.Config{}, countsCLRs(&served))
	clr := build(bitR|bitP, cmdCLR, appS6a, 9, rawCLR(9, 283, 293)[20:], text(283, ""), text(293, ""))
	equal(t, "result", l.connect("hss", "mme", speaksS6a).ask(clr).result(), 2001)
	contains(t, l.log.String(), "avp=Destination-Realm", "avp=Destination-Host")
}

func TestRetransmissionWithoutDestinationHostIsServedOnce(t *testing.T) {
	l, served := newLab(t), 0
	l.node("mme", transport.Config{}, countsCLRs(&served))
	hss, clr := l.connect("hss", "mme", speaksS6a), rawCLR(9, 293)
	equal(t, "first", hss.ask(clr).result(), 2001)
	equal(t, "second", hss.ask(changed(clr, 4, bitR|bitP|bitT)).result(), 2001)
	equal(t, "served", served, 1)
}

func TestAgentsPassOnWhatOmitsAnAVP(t *testing.T) {
	proxies := func(n *node) {
		transport.Proxy(n.Node, func(in *transport.Incoming[*s6a.CLR]) { in.Forward(nil) })
	}
	for _, without := range [][]uint32{{293}, {283}, {293, 283, 277}} {
		for _, relay := range []bool{true, false} {
			l := newLab(t)
			if relay {
				l.node("agent", transport.Config{Relay: true})
			} else {
				l.node("agent", transport.Config{}, proxies)
			}
			hss, mme := l.connect("hss", "agent", speaksS6a), l.connect("mme", "agent", speaksS6a)
			hss.send(rawCLR(9, without...))
			clr := mme.expect(cmdCLR)
			equal(t, "AVPs made up", len(clr.all(without[0])), 0)

			cla := build(bitP, cmdCLR, appS6a, 0, number(268, 2001), origin("mme"))
			mme.send(changed(cla, 12, clr[12:20]...))
			equal(t, "result", hss.expect(cmdCLR).result(), 2001)
		}
	}
}

func TestAnswersThatOmitAnAVP(t *testing.T) {
	for _, strict := range []bool{false, true} {
		l := newLab(t)
		mme := l.node("mme", transport.Config{Strict: strict})
		eir := l.connect("eir", "mme")
		answerWith := func(avps ...[]byte) error {
			out := mme.post(ecr())
			eir.send(changed(build(bitP, cmdECR, appS13, 0, avps...), 12, eir.expect(cmdECR)[12:20]...))
			equal(t, "ends", out.ends, 1)
			return out.err
		}
		err := answerWith(number(268, 2001), origin("eir"))
		equal(t, "refused without Session-Id and Auth-Session-State", errors.Is(err, transport.ErrBadMessage), strict)
		equal(t, "accepted", err == nil, !strict)
		equal(t, "logged", strings.Contains(l.log.String(), "command=ECA avp=Auth-Session-State"), !strict)
		equal(t, "refused without a result", errors.Is(answerWith(origin("eir")), transport.ErrBadMessage), true)
		equal(t, "refused without an origin", errors.Is(answerWith(number(268, 2001)), transport.ErrBadMessage), true)
	}
}

func TestCERWithoutProductName(t *testing.T) {
	cer := build(bitR, cmdCER, 0, 1, origin("mme"), avp(257, []byte{0, 1, 127, 0, 0, 1}), speaksS13)
	l := newLab(t)
	l.node("eir", transport.Config{})
	l.node("strict", transport.Config{Strict: true})
	equal(t, "by default", l.dial("eir").ask(cer).result(), 2001)
	equal(t, "when strict", l.dial("strict").ask(cer).result(), 5005)
}

func TestOwnRequestsNeedTheirDestinationHost(t *testing.T) {
	l, served := newLab(t), 0
	l.node("mme", transport.Config{}, countsCLRs(&served))
	hss := l.node("hss", transport.Config{Peers: dials("mme")})
	l.Advance(moment)
	equal(t, "refused", errors.Is(hss.post(&s6a.CLR{UserName: "001010000000001"}).err, transport.ErrBadMessage), true)
}
