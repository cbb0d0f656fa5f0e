package transport_test

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func drmp(p uint32) []byte { return vendorAVP(301, 0, 0, u32(p)) }

func TestLowestPriorityIsShedFirst(t *testing.T) {
	l := newLab(t)
	var served held
	eir := l.node("eir", transport.Config{Limits: transport.Limits{Incoming: 60}}, holds(&served))
	mme, id := l.connect("mme", "eir"), uint32(0)
	for _, c := range []struct {
		priority []byte
		upTo     int
	}{{drmp(15), 30}, {nil, 40}, {drmp(99), 40}, {drmp(5), 50}, {drmp(0), 60}} {
		for mme.Read() == nil {
			id++
			mme.send(rawECR("mme", id, c.priority))
		}
		// The thresholds are fractions, and may round either way.
		if len(served) != c.upTo && len(served) != c.upTo+1 {
			t.Fatalf("shed from %d requests, want %d", len(served), c.upTo)
		}
	}
	equal(t, "for any server", mme.ask(rawECR("mme", 100)).result(), 3004)
	equal(t, "for this one", mme.ask(rawECR("mme", 101, text(293, eir.Host()))).result(), 5012)
	equal(t, "the watchdog", mme.ask(rawDWR("mme")).result(), 2001)
	stats := eir.Stats()
	equal(t, "load and shed", fmt.Sprint(stats.Load, stats.Shed), "1 7")
}

func TestBacklogIsLoad(t *testing.T) {
	l := newLab(t)
	eir := l.node("eir", transport.Config{Limits: transport.Limits{Backlog: 300}}, register)
	mme := l.connect("mme", "eir")
	resume := eir.host.Hold(actor.StoreRead)
	for id := range uint32(400) {
		mme.Write(rawECR("mme", id))
	}
	l.Advance(moment)
	if in := eir.Stats().Incoming; in < 200 || in > 200+64 {
		t.Errorf("admitted %d, want two thirds of 300", in)
	}
	resume()
	l.Advance(time.Second)
	for mme.Read() != nil {
		continue
	}
	equal(t, "afterwards", mme.ask(rawECR("mme", 1000)).result(), 2001)
}

func TestHandlersThatWaitAreLoad(t *testing.T) {
	l := newLab(t)
	eir := l.node("eir", transport.Config{Limits: transport.Limits{Handlers: 3}}, serves)
	mme := l.connect("mme", "eir")
	resume := eir.host.Hold(actor.Effect)
	for id := range uint32(5000) {
		mme.Write(rawECR("mme", id))
	}
	mme.expectNothing()
	l.Advance(200 * time.Millisecond)
	equal(t, "once the burst has waited", mme.ask(rawECR("mme", 5000)).result(), 3004)
	mme.send(rawECR("mme", 5001, drmp(0)))
	resume()
	l.Advance(time.Second)
	for range 5001 {
		equal(t, "result", frame(mme.Read()).result(), 2001)
	}
}

// slowWorld is a world whose tasks wait for as long as it says.
type slowWorld struct {
	actor.World
	wait *time.Duration
}

func (w slowWorld) Schedule(task func()) { w.At(w.Now().Add(*w.wait), task) }

func TestLagIsLoad(t *testing.T) {
	l := newLab(t)
	var served held
	var wait time.Duration
	host := l.NewHost()
	config := transport.Config{Network: l.net.Endpoint(host), Listen: []string{"sim://eir"}}
	eir := wired(t, "eir", actor.Config{World: slowWorld{host, &wait}, Logger: l.log.logger()}, config, holds(&served))
	must(t, eir.start())
	l.nodes = append(l.nodes, eir)
	mme := l.connect("mme", "eir")
	admitted := func(avps ...[]byte) bool {
		mme.send(rawECR("mme", 0, avps...))
		return mme.Read() == nil
	}
	wait = time.Second
	for id := range uint32(1030) {
		mme.Write(rawECR("mme", id))
	}
	l.Advance(moment)
	wait = 0
	l.Advance(100 * time.Millisecond)
	equal(t, "priorities 15 and 10 after 120 ms", fmt.Sprint(admitted(drmp(15)), admitted()), "false true")
	l.Advance(700 * time.Millisecond)
	equal(t, "priorities 10 and 0 after 860 ms", fmt.Sprint(admitted(), admitted(drmp(0))), "false true")
	l.Advance(time.Second)
	equal(t, "afterwards", admitted(drmp(15)), true)
}

func TestWaitingHandlersStartByPriority(t *testing.T) {
	l := newLab(t)
	var order []diameter.Priority
	eir := l.node("eir", transport.Config{}, func(n *node) {
		s13.HandleECR(n, func(_ context.Context, req *s13.ECR) (*s13.ECA, error) {
			order = append(order, req.DRMP.Value)
			return nil, nil
		})
	})
	mme := l.connect("mme", "eir")
	burst := func(wait time.Duration) (results map[uint32]int) {
		resume := eir.host.Hold(actor.Effect)
		for id := range uint32(1000) {
			mme.Write(rawECR("mme", id, drmp(12)))
		}
		mme.Write(rawECR("mme", 1000, drmp(1)))
		l.Advance(wait)
		resume()
		l.Advance(moment)
		results = map[uint32]int{}
		for f := mme.Read(); f != nil; f = mme.Read() {
			results[frame(f).result()]++
		}
		return results
	}
	equal(t, "results", fmt.Sprint(burst(moment)), "map[2001:1001]")
	equal(t, "the last to come is among the first served", slices.Index(order, 1) < 200, true)
	results := burst(11 * time.Second)
	equal(t, "after too long a wait", results[3004]+results[5012], 1001)
	equal(t, "most were never started", results[3004] > 900, true)
}

var supportsReports = vendorAVP(621, 0, 0, vendorAVP(622, 0, 0, u32(0), u32(1)))

func report(sequence uint64, kind, percent, seconds uint32) []byte {
	return vendorAVP(623, 0, 0, vendorAVP(624, 0, 0, binary.BigEndian.AppendUint64(nil, sequence)),
		vendorAVP(626, 0, 0, u32(kind)), vendorAVP(627, 0, 0, u32(percent)), vendorAVP(625, 0, 0, u32(seconds)))
}

func TestNodeReportsItsOverload(t *testing.T) {
	l := newLab(t)
	var served held
	l.node("eir", transport.Config{Watchdog: month, Limits: transport.Limits{Incoming: 10}}, holds(&served))
	mme := l.connect("mme", "eir")
	for id := range uint32(20) {
		mme.Write(rawECR("mme", id, drmp(0)))
	}
	l.Advance(time.Second)
	for range 10 {
		equal(t, "OC AVPs for a sender that has none", len(mme.expect(cmdECR).all(621)), 0)
	}
	ans := mme.ask(rawECR("mme", 20, supportsReports))
	sequence := binary.BigEndian.Uint64(members(ans.data(623), 624)[0])
	contains(t, string(ans), string(supportsReports), string(report(sequence, 0, 50, 5)))

	release(served)
	l.Advance(time.Minute)
	mme.send(rawECR("mme", 21, supportsReports))
	release(served)
	for range 10 {
		mme.expect(cmdECR)
	}
	contains(t, string(mme.expect(cmdECR)), string(report(0, 0, 0, 0)[24:])) // what follows the number
}

func TestNodeHonoursReports(t *testing.T) {
	l := newLab(t)
	mme, eir, _ := watchdogRig(l, transport.Config{Watchdog: month})
	var olr []byte
	eir.OnFrame = func(f []byte) {
		contains(t, string(f), string(supportsReports))
		eir.Write(frame(f).answer("eir", 2001, supportsReports, olr))
	}
	tell := func(r []byte) {
		olr = r
		mme.wantAnswerFrom("eir", priority(0), to("eir"))
		olr = nil
	}
	withheld := func(what string, want float64, change ...func(*s13.ECR)) {
		t.Helper()
		before := mme.Stats().Withheld
		for range 1000 {
			if _, err := mme.check(change...); err != nil {
				wantError(t, err, transport.ErrOverload)
			}
		}
		if got := float64(mme.Stats().Withheld-before) / 10; math.Abs(got-want) > want/6 {
			t.Fatalf("%s: %v%% withheld, want %v%%", what, got, want)
		}
	}
	tell(report(7, 0, 40, 20))
	withheld("for the host", 40, to("eir"))
	withheld("for its realm, where it is the only server", 40)
	tell(report(6, 0, 0, 0))
	withheld("after an older report", 40, to("eir"))
	tell(report(8, 0, 0, 0))
	withheld("after the end", 0, to("eir"))

	tell(report(1, 1, 60, 20))
	withheld("for the realm", 60)
	withheld("for a host in the realm", 0, to("eir"))
	l.Advance(20 * time.Second)
	withheld("after its validity", 0)

	tell(report(9, 0, 100, 20))
	l.node("spare", transport.Config{Peers: dials("mme"), Watchdog: month}, serves)
	l.Advance(moment)
	equal(t, "diverted", fmt.Sprint(mme.countByServer(10)), "map[spare:10]")
}

// A server that takes a millisecond for each request is offered three a millisecond.
func TestThreeTimesCapacity(t *testing.T) {
	for what, ignoresReports := range map[string]bool{"shed by the server": true, "withheld by the client": false} {
		t.Run(what, func(t *testing.T) {
			l := newLab(t)
			var queue held
			eir := l.node("eir", transport.Config{Limits: transport.Limits{Incoming: 300}}, holds(&queue))
			mme := l.node("mme", transport.Config{Peers: dials("eir"), NoOverloadReports: ignoresReports})
			must(t, mme.WaitForPeer(context.Background(), eir.Host()))
			const ticks = 10000
			var urgent []*outcome
			served := 0
			for tick := range ticks {
				for i := range 3 {
					if tick%10+i == 0 {
						urgent = append(urgent, mme.post(ecr(priority(0))))
					} else {
						mme.post(ecr())
					}
				}
				if l.Advance(time.Millisecond); len(queue) > 0 {
					queue[0].Settle(nil)
					queue, served = queue[1:], served+1
				}
			}
			release(queue)
			l.Advance(moment)
			for _, o := range urgent {
				must(t, errors.Join(o.err, diameter.Err(o.ans)))
			}
			shed, withheld := eir.Stats().Shed, mme.Stats().Withheld
			t.Logf("served %d of %d possible, shed %d, withheld %d", served, ticks, shed, withheld)
			equal(t, "goodput above 95%", served > ticks*95/100, true)
			equal(t, "the client spared the server most of it", withheld > 5*shed, !ignoresReports)
		})
	}
}

func TestHostAndRealmReportsInOneAnswer(t *testing.T) {
	host, realm := report(1, 0, 100, 10), report(1, 1, 100, 20)
	for _, reports := range [][][]byte{{host, realm}, {realm, host}} {
		l := newLab(t)
		mme := l.node("mme", transport.Config{})
		l.node("proxy", transport.Config{Peers: dials("mme")}, func(n *node) {
			transport.Proxy(n.Node, func(in *transport.Incoming[*s13.ECR]) { in.Forward(nil) })
		})
		eir := l.connect("eir", "proxy")
		out := mme.post(ecr())
		eir.send(eir.expect(cmdECR).answer("eir", 2001, supportsReports, reports[0], reports[1]))
		must(t, out.err)

		mme.wantFailure(transport.ErrOverload, to("eir"))
		l.Advance(10 * time.Second)
		mme.wantFailure(transport.ErrOverload)
		mme.post(ecr(to("eir")))
		eir.expect(cmdECR)
	}
}

// TS 29.128 B.2 gives an answer the priority of its request, unless it has a DRMP of its own.
func TestAnswersAreNeverShed(t *testing.T) {
	l := newLab(t)
	var waiting held
	mme := l.node("mme", transport.Config{Limits: transport.Limits{Incoming: 4}}, holds(&waiting))
	eir, drmp := l.connect("eir", "mme"), func(p uint32) []byte { return vendorAVP(301, 0, 0, u32(p)) }
	for id := range uint32(4) {
		eir.send(rawECR("eir", id, drmp(0)))
	}
	equal(t, "a request of the highest priority", eir.ask(rawECR("eir", 9, drmp(0))).result(), 3004)
	for _, own := range [][]byte{nil, drmp(15)} {
		out := mme.post(ecr(priority(15)))
		eir.send(eir.expect(cmdECR).answer("eir", 2001, own))
		equal(t, "answers of the lowest priority taken", out.ends, 1)
		must(t, out.err)
		equal(t, "the answer's DRMP", out.ans.Common().DRMP.Set, own != nil)
	}
}

func TestAnswerHasDRMPOnlyIfItsPriorityDiffers(t *testing.T) {
	l := newLab(t)
	l.node("eir", transport.Config{}, func(n *node) {
		s13.HandleECR(n, func(_ context.Context, req *s13.ECR) (*s13.ECA, error) {
			ans := new(s13.ECA)
			if req.DRMP.Value == 12 {
				ans.DRMP = diameter.Some[diameter.Priority](3)
			}
			return ans, nil
		})
	})
	l.node("proxy", transport.Config{Peers: dials("eir")}, func(n *node) {
		transport.Proxy(n.Node, func(in *transport.Incoming[*s13.ECR]) { in.Forward(nil) })
	})
	l.Advance(moment)
	mme := l.connect("mme", "proxy")
	equal(t, "DRMPs", len(mme.ask(rawECR("mme", 1, vendorAVP(301, 0, 0, u32(5)))).all(301)), 0)
	equal(t, "DRMP", string(mme.ask(rawECR("mme", 2, vendorAVP(301, 0, 0, u32(12)))).data(301)), string(u32(3)))
}

func TestBusyOnFailure(t *testing.T) {
	l := newLab(t)
	var served held
	eir := l.node("eir", transport.Config{Limits: transport.Limits{Incoming: 3}}, holds(&served), func(n *node) {
		transport.BusyOnFailure(n.Node, func(req *s13.ECR) bool { return req.DRMP.Set })
	})
	mme := l.connect("mme", "eir")
	for want, priority := range map[uint32][]byte{3004: drmp(0), 5012: nil} {
		mme.send(rawECR("mme", want, priority))
		served[len(served)-1].Settle(errors.New("failed"))
		l.Advance(time.Millisecond)
		equal(t, "the result of a failure", frame(mme.Read()).result(), want)
	}
	for id := range uint32(3) {
		mme.send(rawECR("mme", id, drmp(0)))
	}
	equal(t, "shed for this host", mme.ask(rawECR("mme", 100, text(293, eir.Host()))).result(), 3004)
}
