package transport_test

import (
	"bytes"
	"context"
	"testing"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

type memberService = func(to *actor.Address, data []byte, reply func([]byte, error))

// A member stands in for one process of a cluster of two. Its ID is also the short name of its node.
type member struct {
	id       string
	ready    bool
	other    *member
	schedule func(task func())
	services map[string]memberService
}

func (l *lab) twoMembers() (one, two *member) {
	one = &member{id: "one", ready: true, schedule: l.outside.Schedule, services: map[string]memberService{}}
	two = &member{id: "two", ready: true, schedule: l.outside.Schedule, services: map[string]memberService{}}
	one.other, two.other = two, one
	return one, two
}

func (m *member) ID() string                                { return m.id }
func (m *member) Ready() bool                               { return m.ready }
func (m *member) Serve(service string, serve memberService) { m.services[service] = serve }

func (m *member) HasAlias(alias string) bool {
	return alias == string(name(m.id)) || alias == string(name(m.other.id))
}

func (m *member) Offer(service string, data []byte, done func([]byte, error)) {
	m.callOther(service, nil, data, done)
}

func (m *member) callOther(service string, to *actor.Address, data []byte, done func([]byte, error)) {
	m.schedule(func() {
		m.other.services[service](to, data, func(answer []byte, err error) {
			answer = bytes.Clone(answer)
			m.schedule(func() { done(answer, err) })
		})
	})
}

func TestMemberSendsOverAnotherMembersLink(t *testing.T) {
	l := newLab(t)
	one, two := l.twoMembers()
	l.node("eir", transport.Config{}, serves)
	unconnected := l.node("one", transport.Config{Cluster: one})
	l.node("two", transport.Config{Cluster: two, Peers: dials("eir")})
	l.Advance(moment)

	unconnected.wantAnswerFrom("eir")
	sent := frame(l.requests("two", cmdECR)[0].frame)
	equal(t, "Origin-Host", diameter.Identity(sent.data(diameter.CodeOriginHost)), name("one"))
	unconnected.wantFailure(transport.ErrNoRoute, to("hss"))
}

func TestRetransmissionToAnotherMemberActsOnce(t *testing.T) {
	l := newLab(t)
	one, two := l.twoMembers()
	served := 0
	counts := func(n *node) {
		s13.HandleECR(n, func(context.Context, *s13.ECR) (*s13.ECA, error) { served++; return nil, nil })
	}
	l.node("one", transport.Config{Cluster: one}, counts)
	l.node("two", transport.Config{Cluster: two}, counts)
	toOne, toTwo := l.connect("mme", "one"), l.connect("mme", "two")

	equal(t, "the original", toOne.ask(rawECR("mme", 1)).result(), 2001)
	equal(t, "its retransmission", toTwo.ask(retransmitted(rawECR("mme", 1), 7)).result(), 2001)
	equal(t, "served", served, 1)
	equal(t, "one whose original was lost", toTwo.ask(retransmitted(rawECR("mme", 2), 8)).result(), 2001)
	equal(t, "served", served, 2)
}

func TestRequestReachesAnActorAtAnotherMember(t *testing.T) {
	l := newLab(t)
	one, two := l.twoMembers()
	var address actor.Address
	var peer diameter.Identity
	l.node("two", transport.Config{Cluster: two}, func(n *node) {
		kind := actor.DefineTransient[equipment](n.system, "equipment")
		kind.Always(actor.On(func(c *actor.Context, _ *equipment, in *transport.Incoming[*s13.ECR]) {
			peer = in.Peer()
			transport.Answer(c, in, nil, nil)
		}))
		address = kind.At("a")
		transport.Dispatch(n.Node, func(*transport.Incoming[*s13.ECR]) { t.Error("the request was dispatched twice") })
	})
	l.node("one", transport.Config{Cluster: one}, func(n *node) {
		transport.Dispatch(n.Node, func(in *transport.Incoming[*s13.ECR]) {
			service, data, settle := in.Pack()
			one.callOther(service, &address, data, settle)
		})
	})

	ans := l.connect("mme", "one").ask(rawECR("mme", 1))
	equal(t, "result", ans.result(), 2001)
	equal(t, "Origin-Host", diameter.Identity(ans.data(diameter.CodeOriginHost)), name("one"))
	equal(t, "the peer that the actor sees", peer, name("mme"))
}
