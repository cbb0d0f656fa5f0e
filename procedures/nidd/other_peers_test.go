// T6a with peers that refuse for good, send late, or name bearers in their own way.

package nidd_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestRefusedPacketEndsAndTheNextGoes(t *testing.T) {
	for name, test := range map[string]struct {
		delay  time.Duration // of each refusal
		uplink bool          // the device sends data meanwhile
		sent   []string
	}{
		"at once":     {sent: []string{"a", "a", "a", "b"}},
		"with uplink": {uplink: true, sent: []string{"a", "a", "a", "b"}},
		"after 1.5 s": {delay: 1500 * time.Millisecond, sent: []string{"a", "a", "a", "b"}},
		"after 5 s":   {delay: 5 * time.Second, sent: []string{"a", "b"}},
	} {
		t.Run(name, func(t *testing.T) {
			var sent []string
			var held incomingTDR
			r := newScriptedMME(t, func(in incomingTDR) {
				sent = append(sent, string(in.Request.NonIPData))
				if string(in.Request.NonIPData) == "a" {
					held = in
				} else {
					acceptTDR(in)
				}
			})
			r.configure()
			proctest.Call(r, "mme", "scef", cmr(1, 5, establishment), nil)
			r.send("a", "b")
			for end := r.Now().Add(9 * time.Second); r.Now().Before(end); r.Advance(100 * time.Millisecond) {
				if in := held; in != nil {
					held = nil
					if r.Advance(test.delay); test.uplink {
						proctest.Call(r, "mme", "scef", odr(1, 5), nil)
					}
					in.Settle(diameter.ErrUnableToComply)
				}
			}
			r.wantStatuses(t8.FailureNextHop, t8.Success)
			proctest.Equal(t, "the packets sent", sent, test.sent)
		})
	}
}

func TestAnyCMAEndsTheMMEsRelease(t *testing.T) {
	for _, refusal := range []error{diameter.ErrUnableToComply, diameter.ErrOutOfSpace, t6a.ErrOperationNotAllowed} {
		r := newSlowSCEF(t)
		r.connected().Disconnect("meters", nil)
		r.answer(r.nextCMR(release), diameter.ErrTooBusy)
		r.answer(r.nextCMR(release), diameter.ErrUnableToDeliver)
		r.answer(r.nextCMR(release), refusal)
		r.wantNoMoreCMRs()
		r.WantNoActors("mme", "mme-connection")
	}
}

func TestSCEFsRefusedUpdateAndReleaseEnd(t *testing.T) {
	r := newScriptedMME(t, acceptTDR, proctest.Peer("mme2", "scef",
		proctest.Answers(func(*t6a.CMR) (*t6a.CMA, error) { return nil, diameter.ErrUnableToComply })))
	r.configure()
	proctest.Call(r, "mme2", "scef", cmr(1, 5, establishment), nil)
	proctest.NoError(t, "a new limit", r.limitUplink(radio.Rate{Packets: 1, Per: time.Hour}))
	r.Advance(day)
	r.WantMessages("scef>mme2 CMR", 3)
	proctest.NoError(t, "deleting the configuration", r.client.Delete(t.Context(), r.config.Self))
	r.Advance(day)
	r.WantMessages("scef>mme2 CMR", 4)
	r.WantNoActors("scef", "scef-connection")
}

func TestRefusedReachableIndicatorIsGivenUp(t *testing.T) {
	r := newSlowSCEF(t)
	d := r.connected(sleepy)
	proctest.Call(r, "scef", "mme", tdr(1, 5), t6a.ErrUserTemporarilyUnreachable)
	d.Wake()
	for range 3 {
		r.answer(r.nextCMR(update), diameter.ErrUnableToComply)
	}
	r.wantNoMoreCMRs()
}

func TestOwnFailureDoesNotEndAReleaseOrAPacket(t *testing.T) {
	isCMR := func(turn actor.Turn) bool {
		_, ok := turn.Message.(*transport.Incoming[*t6a.CMR])
		return ok
	}
	for name, fail := range map[string]func(*nftest.Machine){
		"a panic":       func(m *nftest.Machine) { m.PanicOnce(isCMR) },
		"failed writes": (*nftest.Machine).FailWrites,
	} {
		for _, node := range []string{"scef", "mme"} {
			t.Run(name+" at "+node, func(t *testing.T) {
				r := newRig(t)
				d := r.meter()
				fail(r.Machine(node))
				if node == "scef" {
					d.Detach()
				} else {
					proctest.NoError(t, "deleting the configuration", r.client.Delete(t.Context(), r.config.Self))
				}
				r.Advance(5 * time.Second)
				r.Machine(node).Mend()
				r.Advance(time.Minute)
				r.Expect("CMA 3004", "CMA 2001")
				r.WantMessages("CMA 5012", 0)
			})
		}
	}

	r := newRig(t)
	d := r.meter()
	for i := range 4 {
		r.Machine("mme").PanicOnce(func(turn actor.Turn) bool {
			_, ok := turn.Message.(incomingTDR)
			return ok
		})
		if i == 0 {
			r.send("a")
		}
		r.AdvanceUntil(time.Minute, func() bool { return len(r.Messages("TDA 3004")) > i })
	}
	r.Advance(time.Minute)
	r.wantReceived(d, "a")
}

func TestLateRequestsFromAFormerNode(t *testing.T) {
	type step struct {
		from   string
		req    diameter.Request
		result error
		wait   time.Duration // beforehand
	}
	moves, attaches := step{from: "mme2", req: cmr(1, 5, update)}, step{from: "mme2", req: cmr(1, 5, establishment)}
	lateRelease := step{from: "mme", req: cmr(1, 5, release), result: t6a.ErrInvalidEPSBearer}
	for name, steps := range map[string][]step{
		"an ODR":                          {moves, {from: "mme", req: odr(1, 5)}},
		"a very late ODR":                 {moves, {from: "mme", req: odr(1, 5), wait: time.Minute}},
		"an update":                       {moves, {from: "mme", req: cmr(1, 5, update)}},
		"an ODR and a release":            {moves, {from: "mme", req: odr(1, 5)}, lateRelease},
		"the same after an attach":        {attaches, {from: "mme", req: odr(1, 5)}, lateRelease},
		"a very late ODR after an attach": {attaches, {from: "mme", req: odr(1, 5), wait: time.Minute}},
	} {
		t.Run(name, func(t *testing.T) {
			r := newScriptedMME(t, acceptTDR, proctest.Peer("mme2", "scef", proctest.Receives(acceptTDR)))
			r.configure()
			proctest.Call(r, "mme", "scef", cmr(1, 5, establishment), nil)
			for _, s := range steps {
				r.Advance(s.wait)
				switch req := s.req.(type) {
				case *t6a.CMR:
					proctest.Call(r, s.from, "scef", new(*req), s.result)
				case *t6a.ODR:
					proctest.Call(r, s.from, "scef", new(*req), s.result)
				}
			}
			proctest.Call(r, "mme2", "scef", cmr(1, 5, release), nil)
			r.WantNoActors("scef", "scef-connection")
		})
	}
}

func TestLateODRDoesNotDrawTheDownlink(t *testing.T) {
	r := newScriptedMME(t, acceptTDR, proctest.Peer("mme2", "scef", proctest.Receives(acceptTDR)))
	r.configure()
	proctest.Call(r, "mme", "scef", cmr(1, 5, establishment), nil)
	proctest.Call(r, "mme2", "scef", cmr(1, 5, update), nil)
	proctest.Call(r, "mme", "scef", odr(1, 5), nil)
	r.send("a")
	r.Advance(time.Second)
	r.wantUplinks(r.inbox, "up")
	r.WantMessages("scef>mme2 TDR", 1)
}

func TestBearerIdentifierIsOpaque(t *testing.T) {
	for _, bearer := range []string{"5", "none", "bearer/of 32 octets, as a text.."} {
		var echoed string
		r := newScriptedMME(t, func(in incomingTDR) {
			echoed = string(in.Request.BearerIdentifier)
			acceptTDR(in)
		})
		r.configure()
		opens, data, closes := cmr(1, 0, establishment), odr(1, 0), cmr(1, 0, release)
		opens.BearerIdentifier, data.BearerIdentifier, closes.BearerIdentifier = []byte(bearer), []byte(bearer), []byte(bearer)
		proctest.Call(r, "mme", "scef", opens, nil)
		r.Restart("scef")
		r.Advance(time.Minute)
		proctest.Call(r, "mme", "scef", data, nil)
		r.send("a")
		r.Advance(time.Second)
		proctest.Equal(t, "the TDR's Bearer-Identifier", echoed, bearer)
		proctest.Call(r, "mme", "scef", closes, nil)
	}
}
