// Cancel Location at the HSS (TS 29.272 5.2.1.2.3).

package subscription_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestDeletionCancelsUntilAnswered(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Register("a", proctest.AsMME)
	r.Register("b", proctest.AsSGSN)
	r.Refusal = diameter.ErrTooBusy
	r.Admin("hss", "DELETE "+proctest.SubscriberPath, "", 204)
	r.Machine("hss").PanicOnce(func(turn actor.Turn) bool { return turn.Actor.Kind() == "cancellation" })
	r.Advance(time.Hour)
	r.Machine("hss").Crash()
	r.Refusal = nil
	r.Restart("hss")
	r.Advance(time.Hour)
	r.WantMessages("a>hss CLA 2001", 1)
	r.WantMessages("b>hss CLA 2001", 1)
	proctest.Equal(t, "the type", proctest.Next[*s6a.CLR](r, "CLR").CancellationType, s6a.CancellationTypeSubscriptionWithdrawal)
}

func TestPendingCLRSparesANodeThatRegistersAgain(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Register("a", proctest.AsMME)
	r.Refusal = diameter.ErrTooBusy
	r.Register("b", proctest.AsMME)
	r.Register("a", proctest.AsMME)
	r.Refusal = nil
	r.Advance(time.Hour)
	r.WantMessages("a>hss CLA 2001", 0)
	r.WantMessages("b>hss CLA 2001", 1)
}

func TestBarringRoamingCancelsARoamer(t *testing.T) {
	r, req := proctest.NewHSS(t), proctest.NewULR(proctest.AsMME)
	req.VisitedPLMNID = tgpp.MustPLMN("999-70")
	proctest.CallHSS(r, "a", req, nil)
	r.Register("b", proctest.AsSGSN)
	r.Put(`{"roam_in":[]}`)
	r.WantMessages("hss>a CLR", 1)
	r.WantMessages("hss>b CLR", 0)
}
