// What the HSS does with the AVPs that later releases add to AIR, ULR and NOR.

package mobility_test

import (
	"net/netip"
	"testing"

	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestUsageTypeIsGivenWhenAsked(t *testing.T) {
	for _, options := range [][]hss.Option{nil, {hss.WithVectorSource(mobility.Milenage{})}} {
		r := proctest.NewHSS(t, nftest.WithHSS(options...))
		r.Put(`{"subscription_data":{"ue_usage_type":130}}`)
		for _, vectors := range []uint32{0, 1} {
			req := proctest.NewAIR(vectors, 0)
			req.AIRFlags = diameter.Some[s6a.AIRFlags](1)
			ans := proctest.CallHSS(r, "a", req, nil)
			proctest.Equal(t, "UE-Usage-Type", ans.UEUsageType.Value, 130)
			proctest.Equal(t, "vectors", ans.AuthenticationInfo != nil, vectors > 0)
		}
		proctest.Equal(t, "given unasked", proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), nil).UEUsageType.Set, false)
	}
}

func TestSRVCCAndIMSVoiceAreKept(t *testing.T) {
	type voice = s6a.HomogeneousSupportOfIMSVoiceOverPSSessions
	r, req := proctest.NewHSS(t), proctest.NewULR(proctest.AsMME)
	req.UESRVCCCapability, req.HomogeneousSupportOfIMSVoiceOverPSSessions = diameter.Some[s6a.UESRVCCCapability](1), diameter.Some[voice](1)
	proctest.CallHSS(r, "a", req, nil)
	r.Put(`{"msisdn":"15551234"}`)
	r.Admin("hss", "GET "+proctest.SubscriberPath, "", 200, `"srvcc"`, `"ims_voice"`)

	proctest.CallHSS(r, "a", &s6a.NOR{UserName: proctest.IMSI, UESRVCCCapability: diameter.Some[s6a.UESRVCCCapability](0)}, nil)
	proctest.Equal(t, "SRVCC", r.Subscriber().SRVCC, diameter.Some[s6a.UESRVCCCapability](0))
	proctest.Equal(t, "IMS voice", r.Subscriber().MME.IMSVoice, diameter.Some[voice](1))
	proctest.CallHSS(r, "a", &s6a.NOR{UserName: proctest.IMSI, NORFlags: diameter.Some[s6a.NORFlags](1 << 7)}, nil)
	proctest.Equal(t, "IMS voice is known", r.Subscriber().MME.IMSVoice.Set, false)
	proctest.Equal(t, "SRVCC is known", r.Subscriber().SRVCC.Set, true)
}

func TestActiveAndEmergencyGatewaysAreKept(t *testing.T) {
	gateway := func(addr string) *s6a.MIP6AgentInfo {
		return &s6a.MIP6AgentInfo{MIPHomeAgentAddress: []netip.Addr{netip.MustParseAddr(addr)}}
	}
	r, req := proctest.NewHSS(t), proctest.NewULR(proctest.AsMME)
	req.ActiveAPN = []s6a.ActiveAPN{{ContextIdentifier: 1, MIP6AgentInfo: gateway("192.0.2.1")}}
	proctest.CallHSS(r, "a", req, nil)
	proctest.CallHSS(r, "a", &s6a.NOR{UserName: proctest.IMSI, MIP6AgentInfo: gateway("192.0.2.2"), EmergencyServices: diameter.Some[s6a.EmergencyServices](1)}, nil)
	r.WantMessages("IDR", 0)
	r.Put(`{"msisdn":"15551234"}`)
	data := r.Register("b", proctest.AsMME).SubscriptionData
	proctest.Equal(t, "the APN's gateway", data.APNConfigurationProfile.APNConfiguration[0].MIP6AgentInfo, gateway("192.0.2.1"))
	proctest.Equal(t, "the emergency gateway", data.EmergencyInfo.MIP6AgentInfo, gateway("192.0.2.2"))
}
