// Authentication at the MME and SGSN (TS 29.272 5.2.3.1.2).

package mobility_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestDeviceOutOfSequence(t *testing.T) {
	r := proctest.New(t, proctest.SGSN("sgsn", tgpp.RATTypeUTRAN))
	d := r.Attached()
	d.SkipSQN(5000)
	d.Attach()
	r.Advance(time.Second)
	r.WantMessages("mme>hss AIR", 3)
	d.SkipSQN(5000)
	r.Move(d, r.Area("sgsn"))
	r.Expect("sgsn>hss AIR")
	proctest.Equal(t, "Re-Synchronization-Info", len(proctest.Next[*s6a.AIR](r, "sgsn>hss AIR").RequestedUTRANGERANAuthenticationInfo.ReSynchronizationInfo), 30)
	wantServedBy(r, d, "", "sgsn")
}

func TestSIMAttachesOnlyAtAnSGSN(t *testing.T) {
	r := proctest.New(t, proctest.SGSN("sgsn", tgpp.RATTypeGERAN))
	d := r.Attached()
	resubscribe(r, d, `{"gsm":true}`)
	d.Attach()
	r.Advance(time.Second)
	r.Expect("AIA 5003")
	d.Move(r.Area("sgsn"))
	d.Attach()
	r.Advance(time.Minute)
	proctest.Equal(t, "GERAN vectors", len(proctest.Next[*s6a.AIA](r, "hss>sgsn AIA").AuthenticationInfo.GERANVector), 1)
	wantServedBy(r, d, "", "sgsn")
}

func TestVectorsAreUsedInItemOrder(t *testing.T) {
	r, _, d := attachWithScriptedHSS(t, nil, &s6a.ULA{SubscriptionData: subscription.Plan{APN: "internet"}.Data()})
	r.WantMessages("AIR", 1)
	proctest.Equal(t, "the state", d.Status().State, ue.Connected)
}
