package transport_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/transport"
)

// watchdogRig returns a node, its open link to the scripted peer "eir", and all that it has dialled.
func watchdogRig(l *lab, config transport.Config) (*node, *script, *[]*script) {
	calls := l.listen("eir")
	config.Peers = dials("eir")
	mme := l.node("mme", config)
	l.Advance(moment)
	(*calls)[0].answerCER("eir")
	return mme, (*calls)[0], calls
}

func TestWatchdogComesEveryTwWithJitter(t *testing.T) {
	l := newLab(t)
	_, eir, _ := watchdogRig(l, transport.Config{})
	eir.OnFrame = func(f []byte) { eir.Write(frame(f).answer("eir", 2001)) }
	l.Advance(time.Hour)
	sent := l.requests("mme", cmdDWR)
	shortest, longest := time.Hour, time.Duration(0)
	for i := 1; i < len(sent); i++ {
		gap := sent[i].at.Sub(sent[i-1].at)
		shortest, longest = min(shortest, gap), max(longest, gap)
	}
	equal(t, "gaps", fmt.Sprint(shortest.Round(time.Second), longest.Round(time.Second)), "28s 32s")
}

func TestTrafficStandsInForTheWatchdog(t *testing.T) {
	l := newLab(t)
	_, eir, _ := watchdogRig(l, transport.Config{})
	for range 20 {
		l.Advance(27 * time.Second)
		eir.ask(rawECR("eir", 1))
	}
	equal(t, "DWRs", len(l.requests("mme", cmdDWR)), 0)
}

func TestSilentLinkIsSuspectedClosedAndReopened(t *testing.T) {
	l := newLab(t)
	mme, eir, calls := watchdogRig(l, transport.Config{})
	want := func(watchdog string) {
		t.Helper()
		equal(t, "watchdog", mme.status("eir").Watchdog, watchdog)
		equal(t, "has a route", !errors.Is(mme.post(ecr(), transport.Within(1)).err, transport.ErrNoRoute), watchdog == "OKAY")
		if watchdog == "OKAY" {
			eir.expect(cmdECR)
		}
	}
	l.Advance(55 * time.Second)
	dwr := eir.expect(cmdDWR)
	want("OKAY")
	l.Advance(10 * time.Second)
	want("SUSPECT")
	eir.ask(rawDWR("eir"))
	want("OKAY")
	eir.send(dwr.answer("eir", 2001))

	l.Advance(83 * time.Second)
	equal(t, "closed before 3 Tw", eir.Closed(), false)
	for !eir.Closed() {
		l.Advance(time.Second)
	}
	l.Advance(time.Second)
	eir = (*calls)[1]
	eir.answerCER("eir")
	for range 3 {
		want("REOPEN")
		eir.send(eir.expect(cmdDWR).answer("eir", 2001))
	}
	want("OKAY")
}

func TestStretchedWatchdog(t *testing.T) {
	l := newLab(t)
	eir := l.node("eir", transport.Config{Watchdog: month}, serves)
	mme := l.node("mme", transport.Config{Watchdog: month, Peers: dials("eir")})
	l.Advance(month - time.Hour)
	equal(t, "messages in a month", len(l.sent), 2)

	l.net.Cut(mme.host, eir.host)
	l.Advance(time.Second)
	mme.wantAnswerFrom("eir")

	mend := l.net.Partition(mme.host, eir.host)
	mme.post(ecr())
	l.Advance(time.Minute)
	equal(t, "a silent link is found out by a request", mme.status("eir").Up, false)
	mend()
	l.Advance(time.Minute)
	mme.wantAnswerFrom("eir")
}

func TestFailoverFromASilentPeer(t *testing.T) {
	for name, config := range map[string]transport.Config{"by default": {}, "by Tw alone": {Timeout: time.Hour}} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t)
			a := l.node("a", transport.Config{}, serves)
			l.node("b", transport.Config{}, serves)
			config.Peers, config.Routes = dials("a", "b"), []transport.Path{{Realm: realm, Peer: a.Host()}}
			mme := l.node("mme", config)
			l.Advance(time.Second)
			l.net.Silence(mme.host, a.host)
			moved, bound := mme.post(ecr()), mme.post(ecr(to("a")))
			l.Advance(2 * time.Minute)

			equal(t, "moved", fmt.Sprint(moved.ends, moved.err, moved.ans.Common().OriginHost), "1 <nil>b.example.org")
			equal(t, "one for that host is not moved", bound.ends == 1 && bound.ans == nil, true)
			sent := l.requests("mme", cmdECR)
			equal(t, "requests sent", len(sent), 3)
			first, again := frame(sent[0].frame), frame(sent[2].frame)
			equal(t, "T bits", fmt.Sprint(first.flags()&bitT, again.flags()&bitT), "0 16")
			equal(t, "the End-to-End id and all after it", string(again[16:]), string(first[16:]))
		})
	}
}
