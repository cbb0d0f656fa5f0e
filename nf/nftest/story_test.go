package nftest_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/benbjohnson/clock"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/transport/t8"
)

func TestCommandWaitsForSleepingMeter(t *testing.T) {
	lab := nftest.New(t)
	meter := lab.Device(ue.PSM(24*time.Hour, 10*time.Second), ue.NonIP("meters"))
	lab.Advance(time.Minute) // attached, then asleep

	delivery := lab.App.Send(meter, []byte("read"))
	lab.Advance(24 * time.Hour)

	lab.Expect("scef>mme TDR", "mme>scef TDA 5653", "mme>scef CMR", "scef>mme TDR", "mme>scef TDA 2001")
	if delivery.Status() != t8.Success {
		t.Errorf("the command's status is %s", delivery.Status())
	}
}

func numbered(n int) []byte { return fmt.Append(nil, "reading ", n) }

// The same procedures must behave alike in the simulator and on real sockets.
func TestStoryInEveryWorld(t *testing.T) {
	for _, world := range []struct {
		name    string
		period  time.Duration
		options []nftest.Option
	}{
		{"simulated", 24 * time.Hour, nil},
		{"TCP and a mock clock", 24 * time.Hour, []nftest.Option{nftest.WithTCP(clock.NewMock())}},
		{"TCP and real timers", 2 * time.Second, []nftest.Option{nftest.WithTCP(clock.New())}},
	} {
		t.Run(world.name, func(t *testing.T) {
			lab := nftest.New(t, world.options...)
			var meters []*ue.Device
			for range 3 {
				meters = append(meters, lab.Device(ue.PSM(world.period, 0), ue.NonIP("meters"), ue.Readings(numbered)))
			}
			until := func(what string, done func(i int) bool) {
				t.Helper()
				if !lab.AdvanceUntil(world.period+time.Minute, func() bool { return done(0) && done(1) && done(2) }) {
					t.Fatalf("the meters never %s", what)
				}
			}
			until("opened their connections", func(i int) bool { return meters[i].Status().Open })
			for _, meter := range meters {
				meter.Sleep()
			}
			until("slept", func(i int) bool { return meters[i].Status().State == ue.Asleep })

			var commands [][2]*nftest.Delivery
			for _, meter := range meters {
				commands = append(commands, [2]*nftest.Delivery{lab.App.Send(meter, []byte("one")), lab.App.Send(meter, []byte("two"))})
			}
			until("woke", func(i int) bool {
				return commands[i][1].Status() == t8.Success && len(lab.App.Received(meters[i])) == 1
			})

			lab.Expect("mme>hss AIR", "AIA 2001", "mme>hss ULR", "ULA 2001", "mme>scef CMR", "scef>hss NIR", "NIA 2001", "CMA 2001",
				"scef>mme TDR", "TDA 5653", "mme>scef CMR", "scef>mme TDR", "TDA 2001")
			for i, meter := range meters {
				if got := bytes.Join(meter.Status().Received, []byte(",")); string(got) != "one,two" || commands[i][0].Status() != t8.Success {
					t.Errorf("meter %d received %q, and its first command is %s", i, got, commands[i][0].Status())
				}
				if got := lab.App.Received(meter)[0]; string(got) != "reading 1" {
					t.Errorf("meter %d sent %q", i, got)
				}
			}
			if waited := commands[0][0].Waited(); world.period > time.Hour && (waited < world.period-time.Second || waited > world.period+time.Second) {
				t.Errorf("a command waited %v", waited)
			}
		})
	}
}
