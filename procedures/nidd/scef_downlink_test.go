// MT data at the SCEF, with a scripted MME (TS 29.128 5.6.2).

package nidd_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestEachFailureOfATDR(t *testing.T) {
	for refusal, want := range map[error]struct {
		tries  int
		status t8.DeliveryStatus
	}{
		diameter.ErrTooBusy:            {2, t8.Success},
		diameter.ErrUnableToComply:     {2, t8.Success},
		t6a.ErrUnreachableUser:         {2, t8.Success},
		t6a.ErrOperationNotAllowed:     {1, t8.FailureNextHop},
		diameter.ErrCommandUnsupported: {1, t8.FailureNextHop},
	} {
		tries := 0
		r := newScriptedMME(t, func(in incomingTDR) {
			if tries++; tries == 1 {
				in.Settle(refusal)
				return
			}
			acceptTDR(in)
		})
		r.configure()
		proctest.Call(r, "mme", "scef", cmr(1, 5, establishment), nil)
		r.send("a")
		r.Advance(time.Minute)
		proctest.Equal(t, "tries after "+refusal.Error(), tries, want.tries)
		r.wantStatuses(want.status)
	}
}

func TestAnswersThatAreMissingOrCross(t *testing.T) {
	var held []incomingTDR
	r := newScriptedMME(t, func(in incomingTDR) { held = append(held, in) })
	r.configure()
	proctest.Call(r, "mme", "scef", cmr(1, 5, establishment), nil)
	packet := r.send("a")
	r.Advance(12 * time.Second)
	proctest.Equal(t, "TDRs after one had no answer", len(held), 2)
	proctest.Equal(t, "withdrawing it on its way", t8.StatusOf(r.client.Delete(t.Context(), packet.Self)), 409)
	acceptTDR(held[0]) // the SCEF has given up on this TDR

	wake := cmr(1, 5, update)
	wake.CMRFlags = diameter.Some(t6a.CMRFlagsUEReachableIndicator)
	proctest.Call(r, "mme", "scef", wake, nil)
	held[1].Settle(t6a.ErrUserTemporarilyUnreachable)
	r.Advance(time.Second)
	proctest.Equal(t, "TDRs after 5653 crossed the wake-up", len(held), 3)

	proctest.Call(r, "mme", "scef", cmr(1, 5, release), nil)
	acceptTDR(held[2])
	proctest.Call(r, "mme", "scef", cmr(1, 5, establishment), nil)
	r.Advance(time.Minute)
	proctest.Equal(t, "TDRs after success crossed the release", len(held), 3)
	r.wantStatuses(t8.Success)
}

func TestLateUpdateFromANodeThatTheDeviceHasLeft(t *testing.T) {
	var held []incomingTDR
	r := newScriptedMME(t, func(in incomingTDR) { in.Settle(t6a.ErrUserUnknown) },
		proctest.Peer("mme2", "scef", proctest.Receives(func(in incomingTDR) { held = append(held, in) })))
	r.configure()
	proctest.Call(r, "mme", "scef", cmr(1, 5, establishment), nil)
	proctest.Call(r, "mme2", "scef", cmr(1, 5, update), nil)
	proctest.Call(r, "mme", "scef", cmr(1, 5, release), t6a.ErrInvalidEPSBearer)
	proctest.Call(r, "mme", "scef", cmr(1, 5, update), nil)
	r.send("a")
	r.Advance(time.Second)
	acceptTDR(held[0])
	r.send("b")
	r.Advance(time.Second)
	r.Expect("scef>mme TDR", "mme>scef TDA 5001", "scef>mme2 TDR", "TDA 2001", "scef>mme2 TDR")

	// When neither node knows the device, the SCEF deletes the connection. The packet waits for a new one.
	held[1].Settle(t6a.ErrUserUnknown)
	r.Advance(time.Hour)
	proctest.Call(r, "mme2", "scef", odr(1, 5), t6a.ErrInvalidEPSBearer)
	waiting := proctest.Must(r.client.ListDownlinks(t.Context(), r.config.Self))
	r.WantMessages("TDR", 3)
	r.wantStatuses(t8.Success)
	proctest.Equal(t, "waiting packets", len(waiting), 1)
	proctest.Equal(t, "the waiting packet", waiting[0].DeliveryStatus, t8.Buffering)
}
