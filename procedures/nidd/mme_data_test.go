// MT data at the MME and SGSN, with a scripted SCEF (TS 29.128 5.6.3).

package nidd_test

import (
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestServingNodeChecksInOrder(t *testing.T) {
	for _, node := range []string{"mme", "sgsn"} {
		r := newRig(t, proctest.InPlaceOf("scef", acceptsCMRs), proctest.SGSN("sgsn", tgpp.RATTypeUTRAN))
		d := r.Device(meters)
		r.Advance(time.Minute)
		d.Move(r.Area(node))
		r.Advance(time.Minute)
		proctest.Call(r, "scef", node, tdr(2, 6), t6a.ErrUserUnknown)
		proctest.Call(r, "scef", node, tdr(1, 6), t6a.ErrInvalidEPSBearer)
		proctest.Call(r, "scef", node, tdr(1, 5), nil)
		proctest.Call(r, "scef", node, cmr(2, 6, establishment), t6a.ErrUserUnknown)
		proctest.Call(r, "scef", node, cmr(1, 6, establishment), t6a.ErrOperationNotAllowed)
		proctest.Call(r, "scef", node, cmr(1, 6, update), t6a.ErrInvalidEPSBearer)
		proctest.Call(r, "scef", node, cmr(1, 5, update), nil)
		proctest.Call(r, "scef", node, cmr(1, 5, release), nil)
		proctest.Call(r, "scef", node, tdr(1, 5), t6a.ErrInvalidEPSBearer)
	}
}

func TestTimesOfATDRForEDRX(t *testing.T) {
	r := newRig(t, proctest.InPlaceOf("scef", acceptsCMRs))
	r.Device(meters, ue.EDRX(41*time.Second))
	r.Advance(time.Minute)
	hurried := tdr(1, 5)
	// Send a TDR that cannot wait, until one falls between two paging windows.
	for {
		hurried.SCEFWaitTime = r.Now()
		if ans, err := proctest.Try(r, "scef", "mme", hurried); err != nil {
			proctest.Equal(t, "a time is requested without Maximum-Retransmission-Time", ans != nil && !ans.RequestedRetransmissionTime.IsZero(), false)
			break
		}
		r.Advance(17 * time.Second)
	}
	r.Advance(41 * time.Second)
	r.Expect("TDA 5653", "mme>scef CMR") // the update comes at the next paging window

	patient := tdr(1, 5)
	patient.SCEFWaitTime = r.Now().Add(50 * time.Second)
	proctest.Call(r, "scef", "mme", patient, nil, transport.Within(time.Minute))
}

func TestFlagIsResetOnlyByTheAnswerToItsUpdate(t *testing.T) {
	r := newSlowSCEF(t)
	d := r.connected(sleepy)
	proctest.Call(r, "scef", "mme", tdr(1, 5), t6a.ErrUserTemporarilyUnreachable)
	d.Wake()
	r.answer(r.nextCMR(update), diameter.ErrTooBusy)
	stale := r.nextCMR(update)
	d.Sleep()
	r.Advance(time.Second)
	proctest.Call(r, "scef", "mme", tdr(1, 5), t6a.ErrUserTemporarilyUnreachable)
	r.answer(stale, nil) // this answer crossed the refusal, so it must not reset the flag
	d.Wake()
	r.nextCMR(update) // this gets no answer
	r.Advance(time.Minute)
	r.cmrs = nil
	d.Wake()
	last := r.nextCMR(update)
	proctest.Equal(t, "flags", last.Request.CMRFlags.Value, t6a.CMRFlagsUEReachableIndicator)
	r.answer(last, nil)
	r.wantNoMoreCMRs()
}

func TestNewNodeSaysThatTheDeviceIsReachable(t *testing.T) {
	r := newSlowSCEF(t)
	d := r.connected(sleepy)
	proctest.Call(r, "scef", "mme", tdr(1, 5), t6a.ErrUserTemporarilyUnreachable)
	for _, node := range []string{"sgsn", "mme"} {
		d.Move(r.Area(node))
		d.Wake()
		in := r.nextCMR(update)
		proctest.Equal(t, "the update's origin", in.Request.OriginHost, r.Host(node))
		proctest.Equal(t, "CMR-Flags", in.Request.CMRFlags.Value, t6a.CMRFlagsUEReachableIndicator)
		r.answer(in, nil)
		r.Advance(time.Minute)
	}
	r.wantNoMoreCMRs()
}

func TestOneUpdateForEachSCEF(t *testing.T) {
	type addAPNs struct{}
	r := newRig(t, proctest.InPlaceOf("scef", acceptsCMRs), proctest.Peer("scef2", "mme", acceptsCMRs), nftest.WithHSS(hss.WithService(func(h *hss.HSS) {
		h.Subscribers.Kind.Always(actor.On(func(c *actor.Context, _ *subscription.Subscriber, _ addAPNs) {
			h.Subscribers.Change(c, func(data *s6a.SubscriptionData) {
				apns := data.APNConfigurationProfile.APNConfiguration
				meters := slices.IndexFunc(apns, func(apn s6a.APNConfiguration) bool { return apn.ServiceSelection == "meters" })
				alarms, other := apns[meters], apns[meters]
				alarms.ContextIdentifier, alarms.ServiceSelection = 3, "alarms"
				other.ContextIdentifier, other.ServiceSelection, other.SCEFID = 4, "other", "scef2."+h.Realm()
				data.APNConfigurationProfile.APNConfiguration = slices.Concat(apns, []s6a.APNConfiguration{alarms, other})
			})
		}))
	})))
	d := r.Device(sleepy, ue.NonIP("meters", "alarms", "other"))
	d.Detach()
	r.Advance(time.Minute)
	r.HSS.Subscribers.Kind.At(string(d.Config().IMSI)).Send(addAPNs{})
	r.Advance(time.Minute)
	d.Attach()
	r.Advance(time.Minute)
	proctest.Call(r, "scef", "mme", tdr(1, 5), t6a.ErrUserTemporarilyUnreachable)
	proctest.Call(r, "scef", "mme", tdr(1, 6), t6a.ErrUserTemporarilyUnreachable)
	proctest.Call(r, "scef2", "mme", tdr(1, 7), t6a.ErrUserTemporarilyUnreachable)
	r.Advance(3 * day)
	r.WantMessages("mme>scef CMR", 2+1) // two establishments and one update
	r.WantMessages("mme>scef2 CMR", 1+1)
}
