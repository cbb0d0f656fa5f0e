package transport_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/internal/link"
)

// A machineRig drives the state machine of the node "m" with a scripted peer, whose name decides the election.
type machineRig struct {
	*lab
	node   *node
	peer   string
	calls  *[]*script
	i, r   *script // the connection that the node initiated, and the one to which it responds
	second *script
	ack    func(ok bool)
}

func newMachineRig(t *testing.T, peer string) *machineRig {
	rig := &machineRig{lab: newLab(t), peer: peer}
	rig.calls = rig.listen(peer)
	rig.node = rig.nodeOver(func(network transport.Network) transport.Network { return slowDialer{network, rig} },
		"m", transport.Config{Peers: dials(peer)})
	rig.Advance(moment)
	return rig
}

// slowDialer holds each attempt to connect until the test decides it.
type slowDialer struct {
	transport.Network
	rig *machineRig
}

func (s slowDialer) Dial(url, host string, done func(link.Conn, error)) (cancel func()) {
	decided := false
	decide := func(ok bool) {
		if !decided && ok {
			s.Network.Dial(url, host, done)
		} else if !decided {
			s.rig.outside.Schedule(func() { done(nil, errors.New("refused")) })
		}
		decided = true
	}
	s.rig.ack = decide
	return func() { decide(false) }
}

var machineEvents = map[string]func(*machineRig){
	"Conn-Ack":  func(rig *machineRig) { rig.ack(true); rig.Advance(moment); rig.i = (*rig.calls)[0] },
	"Conn-Nack": func(rig *machineRig) { rig.ack(false) },
	"CER":       func(rig *machineRig) { rig.r = rig.dial("m"); rig.r.Write(rawCER(rig.peer, speaksS13)) },
	"CER2":      func(rig *machineRig) { rig.second = rig.dial("m"); rig.second.Write(rawCER(rig.peer, speaksS13)) },
	"CEA":       func(rig *machineRig) { rig.i.Write(rig.last(cmdCER).answer(rig.peer, 2001, identification, speaksS13)) },
	"Non-CEA":   func(rig *machineRig) { rig.i.Write(rawDWR(rig.peer)) },
	"I-Disc":    func(rig *machineRig) { rig.i.Close() },
	"R-Disc":    func(rig *machineRig) { rig.r.Close() },
	"Timeout":   func(rig *machineRig) { rig.untilChange() },
	"Stop":      func(rig *machineRig) { rig.node.Disconnect(name(rig.peer), transport.Rebooting) },
	"Message":   func(rig *machineRig) { rig.link().Write(rawECR(rig.peer, 1)) },
	"Send":      func(rig *machineRig) { rig.node.post(ecr()) },
	"DWR":       func(rig *machineRig) { rig.link().Write(rawDWR(rig.peer)) },
	"DWA":       func(rig *machineRig) { rig.link().Write(rawDWR("m").answer(rig.peer, 2001)) },
	"DPR":       func(rig *machineRig) { rig.link().Write(rawDPR(rig.peer, 0)) },
	"DPA":       func(rig *machineRig) { rig.link().Write(rig.last(cmdDPR).answer(rig.peer, 2001)) },
}

func (rig *machineRig) link() *script {
	if rig.i != nil {
		return rig.i
	}
	return rig.r
}

func (rig *machineRig) last(code uint32) frame {
	sent := rig.requests("m", code)
	return sent[len(sent)-1].frame
}

func (rig *machineRig) untilChange() {
	for was, end := rig.node.status(rig.peer).State, rig.Now().Add(6*time.Second); rig.node.status(rig.peer).State == was && rig.Now().Before(end); {
		rig.Advance(moment)
	}
}

// seen lists what has come on each connection, and which have been closed.
func (rig *machineRig) seen() (all []string) {
	for i, s := range []*script{rig.i, rig.r, rig.second} {
		side := []string{"I-", "R-", "2-"}[i]
		for s != nil {
			f := frame(s.Read())
			if f == nil {
				if s.Closed() {
					all = append(all, side+"Disc")
				}
				break
			}
			what := map[uint32]string{cmdCER: "CE", cmdDWR: "DW", cmdDPR: "DP", cmdECR: "EC"}[f.code()]
			if f.flags()&bitR != 0 {
				all = append(all, side+what+"R")
			} else {
				all = append(all, fmt.Sprint(side, what, "A:", f.result()))
			}
		}
	}
	return all
}

// TestPeerStateMachine has a case for each row of the table in RFC 6733 5.6.
// The node "m" wins an election against "a", and loses one against "z".
func TestPeerStateMachine(t *testing.T) {
	pathTo := map[actor.Behaviour]string{
		"Closed": "Conn-Nack", "Wait-Conn-Ack": "", "Wait-I-CEA": "Conn-Ack", "Wait-Conn-Ack/Elect": "CER",
		"Wait-Returns": "Conn-Ack CER", "I-Open": "Conn-Ack CEA", "R-Open": "Conn-Nack CER", "Closing": "Conn-Ack CEA Stop",
	}
	for _, row := range []struct {
		state                actor.Behaviour
		peer, event, actions string
		next                 actor.Behaviour
	}{
		{"Closed", "z", "Timeout", "", "Wait-Conn-Ack"}, // Start
		{"Closed", "z", "CER", "R-CEA:2001", "R-Open"},

		{"Wait-Conn-Ack", "z", "Conn-Ack", "I-CER", "Wait-I-CEA"},
		{"Wait-Conn-Ack", "z", "Conn-Nack", "", "Closed"},
		{"Wait-Conn-Ack", "z", "CER", "", "Wait-Conn-Ack/Elect"},
		{"Wait-Conn-Ack", "z", "Timeout", "", "Closed"},

		{"Wait-I-CEA", "z", "CEA", "", "I-Open"},
		{"Wait-I-CEA", "z", "CER", "", "Wait-Returns"},
		{"Wait-I-CEA", "a", "CER", "I-Disc R-CEA:2001", "R-Open"}, // and Win-Election
		{"Wait-I-CEA", "z", "I-Disc", "I-Disc", "Closed"},
		{"Wait-I-CEA", "z", "Non-CEA", "I-Disc", "Closed"},
		{"Wait-I-CEA", "z", "Timeout", "I-Disc", "Closed"},

		{"Wait-Conn-Ack/Elect", "z", "Conn-Ack", "I-CER", "Wait-Returns"},
		{"Wait-Conn-Ack/Elect", "a", "Conn-Ack", "I-CER I-Disc R-CEA:2001", "R-Open"}, // and Win-Election
		{"Wait-Conn-Ack/Elect", "z", "Conn-Nack", "R-CEA:2001", "R-Open"},
		{"Wait-Conn-Ack/Elect", "z", "R-Disc", "R-Disc", "Wait-Conn-Ack"},
		{"Wait-Conn-Ack/Elect", "z", "CER2", "2-CEA:4003 2-Disc", "Wait-Conn-Ack/Elect"},
		{"Wait-Conn-Ack/Elect", "z", "Timeout", "R-CEA:2001", "R-Open"}, // the RFC has Closed

		{"Wait-Returns", "z", "I-Disc", "I-Disc R-CEA:2001", "R-Open"},
		{"Wait-Returns", "z", "CEA", "R-Disc", "I-Open"},
		{"Wait-Returns", "z", "R-Disc", "R-Disc", "Wait-I-CEA"},
		{"Wait-Returns", "z", "CER2", "2-CEA:4003 2-Disc", "Wait-Returns"},
		{"Wait-Returns", "z", "Timeout", "I-Disc R-Disc", "Closed"},

		{"R-Open", "z", "Send", "R-ECR", "R-Open"},
		{"R-Open", "z", "Message", "R-ECA:3001", "R-Open"},
		{"R-Open", "z", "DWR", "R-DWA:2001", "R-Open"},
		{"R-Open", "z", "DWA", "", "R-Open"},
		{"R-Open", "z", "CER2 DWA", "R-DWR 2-CEA:4003 2-Disc", "R-Open"}, // the RFC has no DWR
		{"R-Open", "z", "Stop", "R-DPR", "Closing"},
		{"R-Open", "z", "DPR", "R-DPA:2001", "Closing"},
		{"R-Open", "z", "R-Disc", "R-Disc", "Closed"},

		{"I-Open", "z", "Send", "I-ECR", "I-Open"},
		{"I-Open", "z", "Message", "I-ECA:3001", "I-Open"},
		{"I-Open", "z", "DWR", "I-DWA:2001", "I-Open"},
		{"I-Open", "z", "DWA", "", "I-Open"},
		{"I-Open", "z", "CER2 Timeout", "I-DWR 2-CEA:4003 2-Disc", "I-Open"},
		{"I-Open", "z", "Stop", "I-DPR", "Closing"},
		{"I-Open", "z", "DPR", "I-DPA:2001", "Closing"},
		{"I-Open", "z", "I-Disc", "I-Disc", "Closed"},

		{"Closing", "z", "DPA", "I-Disc", "Closed"},
		{"Closing", "z", "Timeout", "I-Disc", "Closed"},
		{"Closing", "z", "I-Disc", "I-Disc", "Closed"},
		{"R-Open", "z", "Stop DPA", "R-DPR R-Disc", "Closed"},
		{"R-Open", "z", "Stop R-Disc", "R-DPR R-Disc", "Closed"},
		{"Closing", "z", "CER DPA", "I-Disc R-CEA:2001", "R-Open"}, // not in the RFC
	} {
		t.Run(fmt.Sprint(row.state, " ", row.event, " ", row.peer), func(t *testing.T) {
			rig := newMachineRig(t, row.peer)
			play := func(events string) {
				for event := range strings.FieldsSeq(events) {
					machineEvents[event](rig)
					rig.Advance(moment)
				}
			}
			play(pathTo[row.state])
			equal(t, "state before", rig.node.status(row.peer).State, row.state)
			rig.seen()
			play(row.event)
			equal(t, "actions", strings.Join(rig.seen(), " "), row.actions)
			equal(t, "next state", rig.node.status(row.peer).State, row.next)
		})
	}
}

func TestBothDialAndOneLinkIsLeft(t *testing.T) {
	for seed := range uint64(100) {
		l := seededLab(t, seed)
		a := l.node("a", transport.Config{Peers: dials("b")}, serves)
		b := l.node("b", transport.Config{Peers: dials("a")}, serves)
		l.Advance(time.Minute)
		equal(t, "ends of connections", l.net.Open(), 2)
		equal(t, "events", fmt.Sprint(a.events, b.events), "[b up] [a up]")
		a.wantAnswerFrom("b")
		b.wantAnswerFrom("a")
	}
}

func TestCapabilitiesExchange(t *testing.T) {
	for _, c := range []struct {
		name   string
		cer    frame
		result uint32
	}{
		{"Vendor-Specific-Application-Id only", rawCER("mme", speaksS13), 2001},
		{"Auth-Application-Id only", rawCER("mme", number(258, appS13)), 2001},
		{"relay", rawCER("mme", number(258, appRelay)), 2001},
		{"several addresses", rawCER("mme", avp(257, []byte{0, 2}, make([]byte, 15), []byte{1}), speaksS13), 2001},
		{"several vendors in one group", rawCER("mme", avp(260, number(266, 1), number(266, tgppVendor), number(258, appS13))), 2001},
		{"capitals", rawCER("MME", speaksS13), 2001},
		{"no security or TLS", rawCER("mme", speaksS13, number(299, 1), number(299, 0)), 2001},
		{"TLS in band only", rawCER("mme", speaksS13, number(299, 1)), 5017},
		{"another application", rawCER("mme", number(258, 4)), 5010},
		{"no application", rawCER("mme"), 5010},
		{"not allowed", rawCER("hss", speaksS13), 3010},
		{"the node's own name", rawCER("meir", speaksS13), 3010},
		{"no name for a host", rawCER("m\nme", speaksS13), 3010},
		{"no Host-IP-Address", build(bitR, cmdCER, 0, 1, origin("mme"), speaksS13), 5005},
	} {
		t.Run(c.name, func(t *testing.T) {
			l := newLab(t)
			eir := l.node("meir", transport.Config{Allow: []string{"M*.example.org"}}, serves)
			s := l.dial("meir")
			cea := s.ask(c.cer)
			equal(t, "result", cea.result(), c.result)
			equal(t, "E bit", cea.flags() == bitE, c.result/1000 == 3)
			equal(t, "closed", s.Closed(), c.result != 2001)
			equal(t, "up", eir.status("mme").Up, c.result == 2001)
			equal(t, "logged", strings.Contains(l.log.String(), "peer refused"), c.result != 2001)
		})
	}
}

func TestNoServiceWithoutCER(t *testing.T) {
	l := newLab(t)
	var served held
	l.node("eir", transport.Config{}, holds(&served))
	hasty, refused, silent := l.dial("eir"), l.dial("eir"), l.dial("eir")
	hasty.Write(rawECR("mme", 1))
	hasty.expectNothing()
	refused.send(slices.Concat(rawCER("mme"), rawECR("mme", 1)))
	equal(t, "served", len(served), 0)
	equal(t, "closed", fmt.Sprint(hasty.Closed(), refused.Closed(), silent.Closed()), "true true false")
	l.Advance(5 * time.Second)
	equal(t, "closed at the deadline", silent.Closed(), true)
}

func TestDialledPeerMustBeWhoItShould(t *testing.T) {
	for want, cea := range map[string]func(frame) frame{
		`the node there is "other.example.org"`: func(f frame) frame { return f.answer("other", 2001, identification, speaksS13) },
		"NO_COMMON_APPLICATION":                 func(f frame) frame { return f.answer("eir", 2001, identification, number(258, 4)) },
		"UNKNOWN_PEER":                          func(f frame) frame { return f.answer("eir", 3010) },
	} {
		l := newLab(t)
		calls := l.listen("eir")
		mme := l.node("mme", transport.Config{Peers: dials("eir")})
		l.Advance(moment)
		s := (*calls)[0]
		s.send(cea(s.expect(cmdCER)))
		equal(t, "closed", s.Closed(), true)
		contains(t, mme.status("eir").LastError, want)
		contains(t, l.log.String(), "cannot connect to peer")
	}
}

func TestPeerStartsLateAndRestarts(t *testing.T) {
	l := newLab(t)
	mme := l.node("mme", transport.Config{Peers: []transport.Peer{{Host: "EIR.Example.ORG", URL: "sim://eir"}}, Watchdog: month})
	l.Advance(time.Hour)
	equal(t, "lines about the same failure", strings.Count(l.log.String(), "cannot connect"), 1)
	for i := range 3 {
		eir := l.node("eir", transport.Config{Watchdog: month}, serves)
		l.Advance(10*time.Second + moment)
		mme.wantAnswerFrom("eir", to("Eir"))
		if i == 0 {
			l.net.Cut(eir.host, nil)
		}
		eir.stop()
		l.Advance(time.Minute)
	}
	equal(t, "events", strings.Join(mme.events, ", "), "eir up, eir down, eir restarted, eir up, eir down, eir restarted, eir up, eir down")
}

func TestRedialBacksOff(t *testing.T) {
	l := newLab(t)
	var times []time.Time
	calls := l.listen("eir")
	l.node("mme", transport.Config{Peers: dials("eir")})
	for range 3000 {
		if l.Advance(moment); len(*calls) > len(times) {
			(*calls)[len(times)].Close()
			times = append(times, l.Now())
		}
	}
	equal(t, "enough attempts", len(times) > 8, true)
	for i, limit := 1, 250*time.Millisecond; i < len(times); i, limit = i+1, min(2*limit, 10*time.Second) {
		if wait := times[i].Sub(times[i-1]); wait < limit/2 || wait > limit+2*moment {
			t.Errorf("wait %d is %v, want %v to %v", i, wait, limit/2, limit)
		}
	}
}

func TestDisconnectCauses(t *testing.T) {
	for cause, wait := range []time.Duration{0, 5 * time.Minute, 5 * time.Minute} {
		l := newLab(t)
		calls := l.listen("eir")
		mme := l.node("mme", transport.Config{Peers: dials("eir")})
		l.Advance(moment)
		eir := (*calls)[0]
		eir.answerCER("eir")
		pending := mme.post(ecr())
		req := eir.expect(cmdECR)

		equal(t, "DPA", eir.ask(rawDPR("eir", uint32(cause))).result(), 2001)
		equal(t, "a request after the DPR has no route", errors.Is(mme.post(ecr()).err, transport.ErrNoRoute), true)
		eir.send(req.answer("eir", 2001))
		equal(t, "an answer after the DPR counts", pending.ends == 1 && pending.err == nil, true)
		eir.Close()
		l.Advance(wait)
		equal(t, "attempts during the wait", len(*calls), 1)
		l.Advance(time.Second)
		equal(t, "attempts after it", len(*calls), 2)

		eir = (*calls)[1]
		eir.answerCER("eir")
		mme.Disconnect(name("eir"), transport.DisconnectCause(cause))
		equal(t, "the cause sent", string(eir.expect(cmdDPR).data(273)), string(u32(uint32(cause))))
	}
}

func TestRestartedPeerReplacesItsDeadLink(t *testing.T) {
	l := newLab(t)
	eir := l.node("eir", transport.Config{}, serves)
	dead := l.connect("mme", "eir", speaksS13, number(278, 1))
	fresh := l.dial("eir")
	fresh.Write(rawCER("mme", speaksS13, number(278, 2)))
	l.Advance(time.Second)
	equal(t, "CEA", fresh.expect(cmdCER).result(), 2001)
	equal(t, "Origin-State-Id", eir.status("mme").StateID, 2)
	equal(t, "the old link is closed", dead.Closed(), true)

	// A host behind it restarts too, and a message from before that comes late.
	for _, id := range []uint32{5, 5, 6, 5, 6} {
		fresh.ask(rawECR("far", id, number(278, id)))
	}
	equal(t, "events", strings.Join(eir.events, ", "), "mme up, mme down, mme restarted, mme up, far restarted")
}

func TestStopDrains(t *testing.T) {
	l := newLab(t)
	var served held
	eir := l.node("eir", transport.Config{}, holds(&served))
	mme := l.connect("mme", "eir")
	mme.send(rawECR("mme", 1))
	var seen []string
	mme.OnFrame = func(b []byte) {
		f := frame(b)
		if seen = append(seen, fmt.Sprint(f.code(), ":", f.result())); f.code() == cmdDPR {
			mme.Write(f.answer("mme", 2001))
		}
	}
	mme.Write(rawECR("mme", 2))
	began := l.Now()
	l.At(began.Add(time.Second), func() { release(served) })
	eir.stop()
	equal(t, "the peer saw", fmt.Sprint(seen), "[324:3004 324:2001 282:0]")
	equal(t, "it waited no longer than it had to", l.Now().Sub(began) < time.Second+moment, true)
	equal(t, "a request afterwards", errors.Is(eir.post(ecr()).err, actor.ErrStopped), true)
}

func TestCrashOfAPeersActorCostsOneConnection(t *testing.T) {
	l := newLab(t)
	var served held
	l.node("eir", transport.Config{}, holds(&served))
	planted := false
	l.observe = func(actor.Turn) {
		if planted {
			planted = false
			panic("planted")
		}
	}
	mme := l.node("mme", transport.Config{Peers: dials("eir")})
	l.Advance(moment)
	lost := mme.post(ecr(), transport.Within(time.Hour))
	planted = true
	l.Advance(time.Minute)
	equal(t, "the request in flight", errors.Is(lost.err, transport.ErrLinkLost), true)
	equal(t, "events", fmt.Sprint(mme.events), "[eir up eir down eir up]")
	equal(t, "ends of connections", l.net.Open(), 2)
}

func TestBadConfigurations(t *testing.T) {
	for want, change := range map[string]func(*transport.Config){
		`the host "" is not`:      func(c *transport.Config) { c.Host = "" },
		`the realm "a b" is not`:  func(c *transport.Config) { c.Realm = "a b" },
		`"127.0.0.1:3868" is not`: func(c *transport.Config) { c.Listen = []string{"127.0.0.1:3868"} },
		"invalid port":            func(c *transport.Config) { c.Listen = []string{"tcp://127.0.0.1:99999"} },
		`"sim://a" is not a URL`:  func(c *transport.Config) { c.Peers = dials("a") },
		"listed twice":            func(c *transport.Config) { c.Peers = dials("a", "A") },
		"is not a pattern":        func(c *transport.Config) { c.Allow = []string{"[a"} },
		"Timeout is negative":     func(c *transport.Config) { c.Timeout = -1 },
		"route's peer":            func(c *transport.Config) { c.Routes = []transport.Path{{Realm: realm}} },
	} {
		config := transport.Config{Host: "h", Realm: "r"}
		change(&config)
		_, err := transport.NewNode(actor.NewSystem(actor.Config{}), config)
		contains(t, fmt.Sprint(err), want)
	}
}

func TestStopWithoutWaiting(t *testing.T) {
	l := newLab(t)
	mme, eir, _ := watchdogRig(l, transport.Config{})
	unanswered, silent := mme.post(ecr()), l.dial("mme")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	began := l.Now()
	wantError(t, mme.Stop(ctx), context.Canceled)
	equal(t, "at once", l.Now().Sub(began) < moment, true)
	wantError(t, unanswered.err, actor.ErrStopped)
	l.Advance(moment)
	equal(t, "closed", eir.Closed() && silent.Closed(), true)
}

func TestStartAndStopOutOfOrder(t *testing.T) {
	early := wired(t, "early", actor.Config{}, transport.Config{})
	contains(t, fmt.Sprint(early.Start()), "start the actor system before")
	wantError(t, early.post(ecr()).err, actor.ErrStopped)
	early.stop()

	l := newLab(t)
	mme, eir, _ := watchdogRig(l, transport.Config{})
	contains(t, fmt.Sprint(mme.Start()), "starts only once")
	must(t, mme.system.Stop(t.Context()))
	must(t, mme.Stop(t.Context()))
	l.Advance(moment)
	equal(t, "closed", eir.Closed(), true)
}
