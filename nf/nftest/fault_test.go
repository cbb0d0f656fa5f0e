package nftest_test

import (
	"context"
	"fmt"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func sleeper(lab *nftest.Lab) *ue.Device {
	return lab.Device(ue.PSM(24*time.Hour, 10*time.Second), ue.NonIP("meters"))
}

func TestPanicInOneConnectionIsLocal(t *testing.T) {
	lab := nftest.New(t)
	victim, bystander := sleeper(lab), sleeper(lab)
	lab.Advance(time.Minute)
	buffered, other := lab.App.Send(victim, []byte("kept")), lab.App.Send(bystander, []byte("other"))
	lab.Advance(time.Minute)
	lab.Expect("TDA 5653", "TDA 5653")

	lab.Machine("scef").PanicOnce(func(turn actor.Turn) bool {
		_, update := turn.Message.(*transport.Incoming[*t6a.CMR])
		return update && turn.Actor.Key() == string(victim.Config().IMSI)
	})
	victim.Wake()
	bystander.Wake()
	lab.Advance(500 * time.Millisecond)
	if refused := lab.Messages("scef>mme CMA 5012"); len(refused) != 1 || other.Status() != t8.Success {
		t.Fatalf("%d requests were refused, and the other device's command is %s", len(refused), other.Status())
	}

	lab.Advance(25 * time.Hour)
	if got := victim.Status(); buffered.Status() != t8.Success || len(got.Received) != 1 || string(got.Received[0]) != "kept" {
		t.Errorf("the command is %s, and the device has %q", buffered.Status(), got.Received)
	}
	// The victim's connection survived the panic, so it neither attached nor connected again.
	if attaches, opened := len(lab.Messages("ULR")), len(lab.Messages("NIR")); attaches != 2 || opened != 4 {
		t.Errorf("%d attaches and %d authorisations", attaches, opened)
	}
}

func TestNoAnswerLeavesBeforeTheWrite(t *testing.T) {
	lab := nftest.New(t)
	meter := sleeper(lab)
	lab.Machine("hss").HoldWrites()
	lab.Advance(5 * time.Second)
	if asked, answered := len(lab.Messages("AIR")), len(lab.Messages("AIA")); asked != 1 || answered != 0 {
		t.Fatalf("%d AIRs and %d AIAs while the write is held", asked, answered)
	}
	lab.Machine("hss").Mend()
	lab.Advance(time.Second)
	if lab.Expect("AIA 2001"); !meter.Status().Open {
		t.Error("the device has no connection")
	}
}

func TestNoSuccessWithoutTheWrite(t *testing.T) {
	for node, answer := range map[string]string{"hss": "AIA", "scef": "CMA"} {
		lab := nftest.New(t)
		meter := sleeper(lab)
		lab.Machine(node).FailWrites()
		lab.Advance(time.Minute)
		if lab.Expect(answer + " 5012"); len(lab.Messages(answer+" 2001")) != 0 {
			t.Errorf("%s answered success for what it could not store", node)
		}
		lab.Machine(node).Mend()
		if lab.Advance(time.Minute); !meter.Status().Open {
			t.Errorf("after %s was mended: %s", node, meter.Status().Trouble)
		}
	}
}

func TestBufferedDataOutlivesACrashOfEveryNode(t *testing.T) {
	lab := nftest.New(t)
	meter := sleeper(lab)
	lab.Advance(time.Minute)
	delivery := lab.App.Send(meter, []byte("kept"))
	lab.Advance(time.Hour)
	for _, name := range []string{"hss", "mme", "scef"} {
		lab.Machine(name).Crash()
		lab.Advance(time.Minute)
		if err := lab.Machine(name).Restart(); err != nil {
			t.Fatal(err)
		}
	}
	lab.Advance(24 * time.Hour)
	if got := meter.Status(); delivery.Status() != t8.Success || len(got.Received) != 1 || got.Attaches != 1 {
		t.Errorf("the command is %s, and the device has %q after %d attaches", delivery.Status(), got.Received, got.Attaches)
	}
}

// A spy is a testing.TB that records failures, so that a test can check that the lab reports them.
type spy struct {
	*testing.T
	cleanups []func()
	failures string
}

func (s *spy) Cleanup(f func())                  { s.cleanups = append(s.cleanups, f) }
func (s *spy) Error(args ...any)                 { s.failures += fmt.Sprintln(args...) }
func (s *spy) Errorf(format string, args ...any) { s.failures += fmt.Sprintf(format, args...) }
func (s *spy) Fatalf(format string, args ...any) { s.Errorf(format, args...); runtime.Goexit() }

// failuresOf runs a test and its cleanups, and returns the text of its failures.
func failuresOf(t *testing.T, test func(testing.TB)) string {
	s, done := &spy{T: t}, make(chan struct{})
	go func() {
		defer close(done)
		test(s)
	}()
	<-done
	for _, cleanup := range s.cleanups {
		cleanup()
	}
	return s.failures
}

func TestLabReportsWhatIsWrong(t *testing.T) {
	leaked := make(chan struct{})
	defer close(leaked)
	for want, test := range map[string]func(testing.TB){
		`no "ULA 5001", number 2(?s).*\* .* mme>hss AIR.*hss>mme ULA 2001`: func(t testing.TB) {
			lab := nftest.New(t)
			sleeper(lab)
			lab.Advance(time.Minute)
			lab.Expect("AIR", "ULA 5001")
		},
		"1 timers": func(t testing.TB) {
			lab := nftest.New(t)
			lab.HSS.System().World().At(lab.Now().Add(time.Hour), func() {})
		},
		"unexpected goroutines": func(t testing.TB) {
			nftest.New(t)
			go func() { <-leaked }()
		},
		"actors of own crashed 1 times": func(t testing.TB) {
			var kind actor.Kind[struct{}]
			lab := nftest.New(t, nftest.WithNode("own", func(node *nf.Node) error {
				kind = actor.Define[struct{}](node.System(), "faulty")
				kind.Always(actor.On(func(*actor.Context, *struct{}, string) { panic("a bug") }))
				return nil
			}))
			kind.At("a").Send("hello")
			lab.Advance(time.Second)
		},
	} {
		if got := failuresOf(t, test); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("want %s in:\n%s", want, got)
		}
	}
}

func TestScriptedPeerTakesAStockNodesPlace(t *testing.T) {
	lab := nftest.New(t, nftest.WithNode("hss", func(node *nf.Node) error {
		node.Advertise(s6t.Application, s6m.Application, s6c.Application)
		s6a.HandleAIR(node, func(context.Context, *s6a.AIR) (*s6a.AIA, error) { return nil, s6a.ErrUserUnknown })
		return nil
	}))
	meter, err := lab.AddDevice(ue.Config{SIM: nftest.SIM(1)})
	if err != nil {
		t.Fatal(err)
	}
	meter.Attach()
	lab.Advance(time.Minute)
	if lab.Expect("hss>mme AIA 5001"); !strings.Contains(meter.Status().Trouble, "does not know the IMSI") {
		t.Errorf("the device says %q", meter.Status().Trouble)
	}
}
