// The HSS and the MME, given messages that other implementations have made.

package mobility_test

import (
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestRealRequestsGetRightAnswers(t *testing.T) {
	withSubscriber := func(t *testing.T, imsi tgpp.IMSI) *proctest.HSSRig {
		r := proctest.NewHSS(t)
		r.Admin("hss", "DELETE "+proctest.SubscriberPath, "", 204)
		sim := nftest.SIM(1)
		sim.IMSI, sim.K, sim.OPc = imsi, proctest.NewCard().K, proctest.NewCard().OPc
		proctest.NoError(t, "subscribing", r.Subscribe(sim))
		return r
	}
	proctest.EachRealMessage(t, "S6a-AIR", func(t *testing.T, req *s6a.AIR) {
		if req.UserName.Valid() {
			withSubscriber(t, req.UserName).NextSQN(req)
		} else {
			proctest.CallHSS(proctest.NewHSS(t), "a", req, s6a.ErrUserUnknown)
		}
	})
	proctest.EachRealMessage(t, "S6a-ULR", func(t *testing.T, req *s6a.ULR) {
		r := withSubscriber(t, req.UserName)
		ans := proctest.CallHSS(r, "a", req, nil)
		skip := req.ULRFlags.Has(s6a.ULRFlagsSkipSubscriberData)
		proctest.Equal(t, "the data is skipped", ans.SubscriptionData == nil, skip)
		if !skip {
			proctest.Equal(t, "the APN", ans.SubscriptionData.APNConfigurationProfile.APNConfiguration[0].ServiceSelection, "internet")
		}
		r.Admin("hss", "GET /admin/subscribers/"+string(req.UserName), "", 200, string(r.Host("a")), req.VisitedPLMNID.String())
	})
	proctest.EachRealMessage(t, "S6a-PUR", func(t *testing.T, req *s6a.PUR) {
		r, ulr := withSubscriber(t, req.UserName), proctest.NewULR(proctest.AsMME)
		ulr.UserName = req.UserName
		proctest.CallHSS(r, "a", ulr, nil)
		proctest.Equal(t, "PUA-Flags", proctest.CallHSS(r, "a", req, nil).PUAFlags.Value, s6a.PUAFlagsFreezeMTMSI)
	})
}

func TestRealAnswersAreUnderstood(t *testing.T) {
	proctest.EachRealMessage(t, "S6a-AIA", func(t *testing.T, ans *s6a.AIA) {
		// No one has published the keys, so a vector that reaches the card must fail its MAC.
		want := "MAC failure"
		if ans.AuthenticationInfo == nil {
			want = string(radio.UnknownIMSI)
		}
		if _, _, d := attachWithScriptedHSS(t, ans, nil); !strings.Contains(d.Status().Trouble, want) {
			t.Errorf("the trouble is %q, want %q", d.Status().Trouble, want)
		}
	})
	proctest.EachRealMessage(t, "S6a-ULA", func(t *testing.T, ans *s6a.ULA) {
		r, p, d := attachWithScriptedHSS(t, nil, ans)
		if ans.SubscriptionData == nil {
			proctest.Equal(t, "the trouble", d.Status().Trouble, string(radio.NetworkFailure))
			return
		}
		var stored device.Profile
		p.run(r, d, func(c *actor.Context) { stored = p.node.Serving.UE(c).Profile })
		proctest.Equal(t, "the stored profile", []byte(stored), proctest.Must(ans.SubscriptionData.MarshalBinary()))
		barred := ans.SubscriptionData.AccessRestrictionData.Value.Has(s6a.AccessRestrictionDataNBIoTBarred)
		proctest.Equal(t, "detached", d.Status().State == ue.Detached, barred)
	})
}
