package retry_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A check is an actor that asks an EIR about one IMEI until it is answered.
type check struct {
	IMEI  tgpp.IMEI
	Retry retry.State
}

type cancel struct{}

// An exchange is a node of checks, and the EIR that they ask.
type exchange struct {
	*nftest.Lab
	checks actor.Kind[check]

	refusal  error       // what the EIR answers
	attempts []time.Time // when each request reached it
	asked    []tgpp.IMEI
	outcomes []error // what the answer handler was given
}

const (
	firstIMEI  tgpp.IMEI = "35209900176148"
	secondIMEI tgpp.IMEI = "35209900176149"
)

// inBothModes runs a test with a Sender that owns the actor's behaviour, and with one that does not.
func inBothModes(t *testing.T, test func(*testing.T, *exchange)) {
	for name, config := range map[string]retry.Config[check]{"Awaiting": {Awaiting: "awaitingECA"}, "ResendAfter": {ResendAfter: time.Minute}} {
		t.Run(name, func(t *testing.T) { test(t, newExchange(t, config)) })
	}
}

func newExchange(t *testing.T, config retry.Config[check]) *exchange {
	x := new(exchange)
	x.Lab = nftest.New(t,
		nftest.WithNode("registry", x.wireEIR),
		nftest.WithNode("client", func(node *nf.Node) error { return x.wireClient(node, config) }, "registry"))
	return x
}

func (x *exchange) wireEIR(node *nf.Node) error {
	s13.HandleECR(node, func(_ context.Context, req *s13.ECR) (*s13.ECA, error) {
		x.attempts, x.asked = append(x.attempts, x.Now()), append(x.asked, req.TerminalInformation.IMEI)
		return &s13.ECA{}, x.refusal
	})
	return nil
}

func (x *exchange) wireClient(node *nf.Node, config retry.Config[check]) error {
	node.Advertise(s13.Application)
	config.State = func(s *check) *retry.State { return &s.Retry }
	config.Send = func(c *actor.Context, s *check) diameter.Request {
		req := &s13.ECR{TerminalInformation: tgpp.TerminalInformation{IMEI: s.IMEI}}
		transport.Send(c, node.Node, req)
		return req
	}
	x.checks = actor.Define[check](node.System(), "check")
	x.checks.When("idle")
	ecr := retry.Define(x.checks, config)
	x.checks.Always(
		actor.On(func(c *actor.Context, s *check, imei tgpp.IMEI) {
			s.IMEI = imei
			ecr.Send(c, s)
		}),
		actor.On(func(c *actor.Context, s *check, _ cancel) {
			ecr.Cancel(c, s)
			c.Become("idle")
		}),
		retry.OnAnswer(ecr, func(c *actor.Context, _ *check, _ *s13.ECA, err error) {
			x.outcomes = append(x.outcomes, err)
			c.Stop()
		}))
	return nil
}

func (x *exchange) tell(m actor.Message, thenWait time.Duration) {
	x.checks.At("one").Send(m)
	x.Advance(thenWait)
}

func (x *exchange) wantOutcomes(t *testing.T, want ...error) {
	t.Helper()
	if !slices.EqualFunc(x.outcomes, want, errors.Is) {
		t.Errorf("the handler was given %v, want %v", x.outcomes, want)
	}
}

func TestPermanentFailureIsFinal(t *testing.T) {
	inBothModes(t, func(t *testing.T, x *exchange) {
		x.refusal = s13.ErrEquipmentUnknown
		x.tell(firstIMEI, time.Hour)
		x.wantOutcomes(t, s13.ErrEquipmentUnknown)
		if len(x.attempts) != 1 {
			t.Errorf("%d attempts", len(x.attempts))
		}
	})
}

func TestUnableToComplyIsFinalAtTheThirdInARow(t *testing.T) {
	inBothModes(t, func(t *testing.T, x *exchange) {
		x.refusal = diameter.ErrUnableToComply
		x.tell(firstIMEI, 0)
		x.AdvanceUntil(time.Minute, func() bool { return len(x.attempts) == 2 })
		x.refusal = diameter.ErrOutOfSpace
		x.Advance(time.Hour)
		before := len(x.attempts)
		x.refusal = diameter.ErrUnableToComply
		x.Advance(time.Hour)
		x.wantOutcomes(t, diameter.ErrUnableToComply)
		if last := x.attempts[before:]; len(last) != 3 || last[2].Sub(last[0]) > 3*time.Second {
			t.Errorf("the attempts that got 5012 came at %v", last)
		}
	})
}

func TestIntervalGrowsToFiveMinutesAndEndsAfterSevenDays(t *testing.T) {
	inBothModes(t, func(t *testing.T, x *exchange) {
		const week, slack = 7 * 24 * time.Hour, 100 * time.Millisecond
		x.refusal = diameter.ErrOutOfSpace
		x.tell(firstIMEI, week-time.Minute)
		x.wantOutcomes(t)
		x.Advance(time.Hour)
		x.wantOutcomes(t, diameter.ErrOutOfSpace)

		for i, at := range x.attempts[1:] {
			longest := min(max(x.attempts[i].Sub(x.attempts[0]), time.Second), 5*time.Minute)
			if gap := at.Sub(x.attempts[i]); gap < longest/2 || gap > longest+slack {
				t.Fatalf("attempt %d came after %v, want between half of %v and all of it", i+2, gap, longest)
			}
		}
	})
}

func TestMaxWaitCapsTheInterval(t *testing.T) {
	const maxWait, slack = 30 * time.Second, 100 * time.Millisecond
	x := newExchange(t, retry.Config[check]{Awaiting: "awaitingECA", MaxWait: maxWait})
	x.refusal = diameter.ErrOutOfSpace
	x.tell(firstIMEI, time.Hour)
	if least := int(time.Hour / (maxWait + slack)); len(x.attempts) < least {
		t.Errorf("%d attempts in an hour, want at least %d", len(x.attempts), least)
	}
}

func TestRestartResumesTheAttempts(t *testing.T) {
	for name, interrupt := range map[string]func(*exchange){
		"in flight": func(x *exchange) {
			x.Link("registry", "client").Delay(time.Second)
			x.tell(firstIMEI, 500*time.Millisecond)
		},
		"backing off": func(x *exchange) {
			x.refusal = diameter.ErrOutOfSpace
			x.tell(firstIMEI, time.Hour)
			x.refusal = nil
		},
	} {
		t.Run(name, func(t *testing.T) {
			inBothModes(t, func(t *testing.T, x *exchange) {
				interrupt(x)
				x.Machine("client").Crash()
				x.wantOutcomes(t)
				if err := x.Machine("client").Restart(); err != nil {
					t.Fatal(err)
				}
				x.Advance(10 * time.Minute)
				x.wantOutcomes(t, nil)
			})
		})
	}
}

func TestAnswerToAReplacedRequestIsStale(t *testing.T) {
	inBothModes(t, func(t *testing.T, x *exchange) {
		x.Link("registry", "client").Delay(time.Second)
		x.refusal = s13.ErrEquipmentUnknown
		x.tell(firstIMEI, 0)
		x.AdvanceUntil(time.Minute, func() bool { return len(x.asked) == 1 })
		x.refusal = nil
		x.tell(secondIMEI, time.Hour)
		x.wantOutcomes(t, nil)
		if want := []tgpp.IMEI{firstIMEI, secondIMEI}; !slices.Equal(x.asked, want) {
			t.Errorf("asked about %v, want %v", x.asked, want)
		}
	})
}

func TestCancelEndsTheAttempts(t *testing.T) {
	inBothModes(t, func(t *testing.T, x *exchange) {
		x.Link("registry", "client").Delay(time.Second)
		x.refusal = diameter.ErrOutOfSpace
		x.tell(firstIMEI, 500*time.Millisecond)
		x.tell(cancel{}, time.Hour)
		x.wantOutcomes(t)
		if len(x.attempts) != 1 {
			t.Errorf("%d attempts", len(x.attempts))
		}
	})
}
