package nftest_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/eir"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/transport/t8"
)

func TestCommandOutlivesACrashAndAPartition(t *testing.T) {
	lab := nftest.New(t, nftest.WithChecks())
	meter := lab.Device(ue.PSM(24*time.Hour, 10*time.Second), ue.NonIP("meters"))
	lab.Advance(time.Minute)
	command := lab.App.Send(meter, []byte("read"))

	lab.Machine("scef").Crash()
	lab.Link("mme", "scef").Partition()
	lab.Advance(time.Hour)
	lab.Converge() // mends the link, restarts the SCEF, and wakes the meter

	if command.Status() != t8.Success {
		t.Errorf("the command is %s", command.Status())
	}
}

func TestMeterUnderFaults(t *testing.T) {
	nftest.Seeds(t, 10, func(t *testing.T, seed nftest.Option) {
		lab := nftest.New(t, seed)
		meter := lab.Device(ue.PSM(time.Hour, 10*time.Second), ue.NonIP("meters"))
		lab.Invariant("no empty command", func() error {
			for _, command := range meter.Status().Received {
				if len(command) == 0 {
					return errors.New("the meter has one")
				}
			}
			return nil
		})

		lab.StartFaults()
		for n := range 50 {
			lab.App.Send(meter, fmt.Append(nil, "command ", n))
			lab.Advance(time.Hour)
		}
		lab.Converge()
		lab.Drain()
	})
}

// TestFailureSaysHowToReplay runs itself in a child process, fails there on purpose, and reads the output.
func TestFailureSaysHowToReplay(t *testing.T) {
	if os.Getenv("TROUPE_SEEDS") == "7-7" {
		nftest.Seeds(t, 1, func(t *testing.T, seed nftest.Option) {
			lab := nftest.New(t, seed)
			meter := sleeper(lab)
			lab.Invariant("mine", func() error { return errors.New("it never held") })
			lab.Link("mme", "hss").Delay(time.Second)
			lab.AdvanceUntil(time.Minute, func() bool {
				if len(lab.Messages("CMA")) > 0 {
					lab.Violate("no connection", meter.Config().IMSI, "it has %d", 1)
				}
				return len(lab.Violations()) > 0
			})
		})
		return
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run", "^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), "TROUPE_SEEDS=7-7")
	out, err := cmd.CombinedOutput()
	for _, want := range []string{
		`invariant "no connection" broken at Jan 1 `, "device 001010000000001: it has 1", "! mme>hss: link delayed", "hss>mme ULA 2001", "it never held",
		"TROUPE_SEEDS=7 go test -run '^TestFailureSaysHowToReplay$' github.com/troupe-nf/troupe/nf/nftest\n",
	} {
		if err == nil || !strings.Contains(string(out), want) {
			t.Fatalf("it ended with %v, and does not say %q:\n%s", err, want, out)
		}
	}
}

func TestFailingCallbackActsAndAnAbsentOneDoesNot(t *testing.T) {
	for how, want := range map[nftest.Fault]bool{nftest.FailedCallbacks: true, nftest.AbsentCallbacks: false} {
		lab := nftest.New(t, nftest.WithChecks())
		meter := sleeper(lab)
		lab.Advance(time.Second)
		if how == nftest.FailedCallbacks {
			lab.App.FailCallbacks()
		} else {
			lab.App.RefuseCallbacks()
		}
		command := lab.App.Send(meter, []byte("read"))
		lab.Advance(time.Minute)
		if heard := command.Status() == t8.Success; heard != want {
			t.Errorf("with %s the command is %s", how, command.Status())
		}
		if lab.Converge(); command.Status() != t8.Success {
			t.Errorf("after %s the command is %s", how, command.Status())
		}
	}
}

func TestLostAcknowledgementRepeatsAPacket(t *testing.T) {
	lab := nftest.New(t, nftest.WithChecks())
	meter := sleeper(lab)
	lab.Advance(time.Second)
	meter.LoseAck(nil)
	command := lab.App.Send(meter, []byte("read"))
	lab.Advance(time.Minute)
	if got := meter.Status().Received; len(got) != 2 || command.Status() != t8.Success {
		t.Errorf("the device has %q, and the command is %s", got, command.Status())
	}
}

func TestWriteThatFailsYetIsKept(t *testing.T) {
	lab := nftest.New(t, nftest.WithChecks())
	meter := sleeper(lab)
	lab.Advance(time.Minute)
	if err := lab.App.Configure(meter); err != nil {
		t.Fatal(err)
	}
	lab.Machine("scef").FailWritesYetKeep()
	command := lab.App.Send(meter, []byte("read"))
	lab.Converge()
	if got := meter.Status().Received; command.Err() == nil || len(got) == 0 || string(got[0]) != "read" {
		t.Errorf("Send returned %v, and the device has %q", command.Err(), got)
	}
}

func TestStartNamesNodesThatCannotBePeers(t *testing.T) {
	_, err := nftest.Start(nftest.WithNode("eir", func(node *nf.Node) error {
		eir.Add(node)
		return nil
	}, "hss"))
	if err == nil || !strings.Contains(err.Error(), "connecting eir to hss") {
		t.Errorf("Start returned %v", err)
	}
}
