package main

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// start adds the server and two gateways to a lab, and returns a function with which a gateway asks for channel 7.
func start(t *testing.T) (lab *nftest.Lab, lease func(gateway string) (*LCA, error)) {
	gateway := func(node *nf.Node) error {
		HandleRCR(node, func(context.Context, *RCR) (*RCA, error) { return &RCA{}, nil })
		return nil
	}
	lab = nftest.New(t, nftest.WithNode("server", wire), nftest.WithNode("north", gateway, "server"), nftest.WithNode("south", gateway, "server"))
	return lab, func(gateway string) (*LCA, error) {
		return CallLCR(t.Context(), lab.Machine(gateway).Node(), &LCR{Channel: "7"})
	}
}

func TestLeaseOutlivesACrashAndThenLapses(t *testing.T) {
	lab, lease := start(t)
	granted, err := lease("north")
	if err != nil {
		t.Fatal(err)
	}
	if err := lab.Machine("server").Restart(); err != nil {
		t.Fatal(err)
	}
	lab.Advance(23 * time.Hour)
	if ans, err := lease("south"); !errors.Is(err, ErrChannelTaken) || !ans.LeaseEnd.Equal(granted.LeaseEnd) {
		t.Fatalf("before the lease's end: %v, %v", ans, err)
	}

	lab.Advance(2 * time.Hour)
	lab.Expect("server>north 16777215R", "north>server 16777215A 2001")
	if _, err := lease("south"); err != nil {
		t.Errorf("after the lease's end: %v", err)
	}
}

func TestRenewedLeaseLastsAYear(t *testing.T) {
	lab, lease := start(t)
	for range 2 * 365 {
		if _, err := lease("north"); err != nil {
			t.Fatal(err)
		}
		lab.Advance(12 * time.Hour)
	}
	if recalls := lab.Messages("16777215R"); len(recalls) > 0 {
		t.Errorf("it was recalled at %v", recalls[0].At)
	}
}

func TestPanicLosesOneRequestAndNoLease(t *testing.T) {
	lab, lease := start(t)
	if _, err := lease("north"); err != nil {
		t.Fatal(err)
	}
	lab.Machine("server").PanicOnce(func(turn actor.Turn) bool { return turn.Actor.Kind() == "channel" })
	if _, err := lease("south"); !errors.Is(err, diameter.ErrUnableToComply) {
		t.Errorf("in the panic: %v", err)
	}
	if _, err := lease("south"); !errors.Is(err, ErrChannelTaken) {
		t.Errorf("after the panic: %v", err)
	}
}

func TestRecallIsSentAgainAfterACrash(t *testing.T) {
	lab, lease := start(t)
	if _, err := lease("north"); err != nil {
		t.Fatal(err)
	}
	lab.AdvanceUntil(2*term, func() bool { return len(lab.Messages("16777215R")) > 0 })
	if err := lab.Machine("server").Restart(); err != nil {
		t.Fatal(err)
	}
	lab.Advance(time.Hour)
	lab.Expect("server>north 16777215R", "server>north 16777215R", "north>server 16777215A 2001")
}

func TestSilentGatewayIsGivenUp(t *testing.T) {
	lab, lease := start(t)
	if _, err := lease("north"); err != nil {
		t.Fatal(err)
	}
	lab.Machine("north").Crash()
	lab.Advance(term + 5*time.Minute)
	if _, err := lease("south"); !errors.Is(err, ErrChannelTaken) {
		t.Errorf("during the recall: %v", err)
	}
	lab.Advance(time.Hour)
	if _, err := lease("south"); err != nil {
		t.Errorf("after the recall: %v", err)
	}
}
