package transport_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

type equipment struct{ Checks int }

// register serves ECR with an actor for each IMEI, whose behaviour the User-Name chooses.
func register(n *node) {
	kind := actor.Define[equipment](n.system, "equipment")
	kind.Always(transport.Serve(func(_ *actor.Context, e *equipment, req *s13.ECR) (*s13.ECA, error) {
		e.Checks++
		data := &s13.ECA{EquipmentStatus: diameter.Some(s13.EquipmentStatus(1))}
		switch req.UserName {
		case "00101000001":
			return data, nil
		case "00101000002":
			return data, fmt.Errorf("looking it up: %w", s13.ErrEquipmentUnknown)
		case "00101000003":
			return data, errors.New("the password is swordfish")
		case "00101000004":
			panic("planted")
		}
		return nil, nil
	}))
	transport.Route(n.Node, func(req *s13.ECR) (actor.Address, error) {
		if req.UserName == "00101000005" {
			return actor.Address{}, actor.ErrBusy
		}
		return kind.At(string(req.TerminalInformation.IMEI)), nil
	})
}

func user(imsi tgpp.IMSI) func(*s13.ECR) { return func(r *s13.ECR) { r.UserName = imsi } }

func TestActorsAskAndAnswer(t *testing.T) {
	for imsi, want := range map[tgpp.IMSI]struct {
		result diameter.Result
		data   bool
	}{
		"00101000000": {diameter.Success, false},
		"00101000001": {diameter.Success, true},
		"00101000002": {s13.ErrEquipmentUnknown, true},
		"00101000003": {diameter.ErrUnableToComply, false},
		"00101000004": {diameter.ErrUnableToComply, false},
		"00101000005": {diameter.ErrTooBusy, false},
	} {
		t.Run(string(imsi), func(t *testing.T) {
			l := newLab(t)
			l.node("eir", transport.Config{}, register)
			var sender actor.Kind[struct{}]
			var got []transport.Outcome[*s13.ECA]
			l.node("mme", transport.Config{Peers: dials("eir")}, func(n *node) {
				sender = actor.DefineTransient[struct{}](n.system, "sender")
				sender.Always(
					actor.On(func(c *actor.Context, _ *struct{}, req *s13.ECR) { transport.Send(c, n.Node, req) }),
					transport.OnAnswer(func(_ *actor.Context, _ *struct{}, ans *s13.ECA, err error) {
						got = append(got, transport.Outcome[*s13.ECA]{Answer: ans, Err: err})
					}),
				)
			})
			l.Advance(moment)
			sender.At("a").Send(ecr(user(imsi)))
			l.Advance(time.Minute)

			equal(t, "outcomes", len(got), 1)
			equal(t, "result", got[0].Answer.Result, want.result)
			equal(t, "error", diameter.ResultOf(got[0].Err), want.result)
			equal(t, "data", got[0].Answer.EquipmentStatus.Set, want.data)
			equal(t, "Error-Message", got[0].Answer.ErrorMessage, "")
		})
	}
}

func TestAnswerWaitsForTheStore(t *testing.T) {
	l := newLab(t)
	eir := l.node("eir", transport.Config{}, register)
	mme := l.connect("mme", "eir")
	resume := eir.host.Hold(actor.StoreWrite)
	mme.Write(rawECR("mme", 7))
	mme.expectNothing()
	resume()
	equal(t, "result", mme.expect(cmdECR).result(), 2001)
}

func TestRequestForItselfIsServedLocally(t *testing.T) {
	n := newLab(t).node("both", transport.Config{}, register)
	n.wantAnswerFrom("both", to("BOTH"))
	if _, err := n.check(); !errors.Is(err, transport.ErrNoRoute) {
		t.Errorf("without Destination-Host: %v", err)
	}
	newLab(t).node("both", transport.Config{Routes: []transport.Path{{Peer: name("both")}}}, register).wantAnswerFrom("both")
}

func TestSecondHandlerPanics(t *testing.T) {
	defer func() { contains(t, fmt.Sprint(recover()), "ECR of S13 has a handler already") }()
	wired(t, "eir", actor.Config{}, transport.Config{}, serves, register)
}

func TestTimeouts(t *testing.T) {
	l := newLab(t)
	var waiting held
	l.node("eir", transport.Config{}, holds(&waiting))
	mme := l.node("mme", transport.Config{Peers: dials("eir")})
	must(t, mme.WaitForPeer(context.Background(), name("eir")))

	long, usual, short := mme.post(ecr(), transport.Within(time.Hour)), mme.post(ecr()), mme.post(ecr(), transport.Within(time.Second))
	ended := func() string { return fmt.Sprint(short.ends, usual.ends, long.ends) }
	l.Advance(time.Second - 1)
	equal(t, "ended", ended(), "0 0 0")
	l.Advance(1)
	equal(t, "ended", ended(), "1 0 0")
	l.Advance(9 * time.Second)
	equal(t, "ended", ended(), "1 1 0")
	l.Advance(30 * time.Minute)
	release(waiting)
	l.Advance(time.Hour)

	equal(t, "ended", ended(), "1 1 1")
	if !errors.Is(usual.err, transport.ErrTimeout) || usual.ans != nil || long.err != nil {
		t.Errorf("got %v and %v", usual.err, long.err)
	}
	equal(t, "late answers", mme.Stats().Unmatched, 2)
}

func TestOneSeedGivesOneCapture(t *testing.T) {
	capture := func(seed uint64) string {
		l := seededLab(t, seed)
		a := l.node("a", transport.Config{Peers: dials("mme")}, register)
		l.node("b", transport.Config{}, register)
		mme := l.node("mme", transport.Config{Peers: dials("a", "b")})
		for i := range 300 {
			l.Advance(time.Duration(i) * time.Millisecond)
			for range 5 {
				mme.post(ecr())
			}
			if i%50 == 20 {
				l.net.Cut(a.host, nil)
			}
		}
		if mme.Stats().Failovers == 0 {
			t.Fatal("nothing failed over")
		}
		return fmt.Sprint(l.sent)
	}
	first := capture(1)
	for range 3 {
		equal(t, "the same again", capture(1) == first, true)
	}
	equal(t, "the same from another seed", capture(2) == first, false)
}
