// Notification at the HSS and at the serving node (TS 29.272 5.2.5).

package mobility_test

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestNotifyAtTheHSS(t *testing.T) {
	r := proctest.NewHSS(t)
	proctest.CallHSS(r, "a", &s6a.NOR{UserName: "001019999999999"}, s6a.ErrUserUnknown)
	r.Register("a", proctest.AsMME)
	r.Register("b", proctest.AsSGSN)
	proctest.CallHSS(r, "c", &s6a.NOR{UserName: proctest.IMSI}, s6a.ErrUnknownServingNode)
	proctest.CallHSS(r, "b", &s6a.NOR{UserName: proctest.IMSI, NORFlags: diameter.Some(s6a.NORFlagsSGSNAreaRestricted)}, nil)
	proctest.Equal(t, "area restricted", r.Subscriber().SGSN.AreaRestricted, true)
	proctest.CallHSS(r, "a", &s6a.NOR{UserName: proctest.IMSI, NORFlags: diameter.Some(s6a.NORFlagsSingleRegistrationIndication)}, nil)
	proctest.Equal(t, "the type", proctest.Next[*s6a.CLR](r, "hss>b CLR").CancellationType, s6a.CancellationTypeSGSNUpdateProcedure)
}

func TestGatewayIdentity(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Register("a", proctest.AsMME)
	r.Register("b", proctest.AsSGSN)
	gateway := func(apn tgpp.APN, want error) {
		t.Helper()
		agent := &s6a.MIP6AgentInfo{MIPHomeAgentAddress: []netip.Addr{netip.MustParseAddr("192.0.2.7")}}
		proctest.CallHSS(r, "a", &s6a.NOR{UserName: proctest.IMSI, ServiceSelection: apn, MIP6AgentInfo: agent}, want)
	}
	gateway("other", diameter.ErrUnableToComply)
	gateway("Internet", nil)
	r.WantMessages("hss>a IDR", 0)
	r.WantMessages("hss>b IDR", 1)
	r.Put(`{}`)
	r.Admin("hss", "GET "+proctest.SubscriberPath, "", 200, "192.0.2.7")

	apn := func(id int, name, more string) string {
		return fmt.Sprintf(`{"context_identifier":%d,"service_selection":%q,"ambr":{},%s
			"eps_subscribed_qos_profile":{"qos_class_identifier":9,"allocation_retention_priority":{"priority_level":8}}}`, id, name, more)
	}
	r.Put(`{"subscription_data":{"apn_configuration_profile":{"context_identifier":1,"apn_configuration":[` +
		apn(1, "fixed", `"mip6_agent_info":{"mip_home_agent_address":["192.0.2.1"]},`) + "," + apn(2, "*", "") + `]}}}`)
	gateway("fixed", diameter.ErrUnableToComply)
	gateway("other", nil)
	wildcard := r.Register("c", proctest.AsMME).SubscriptionData.APNConfigurationProfile.APNConfiguration[1]
	proctest.Equal(t, "Specific-APN-Infos", len(wildcard.SpecificAPNInfo), 1)
	proctest.Equal(t, "its APN", wildcard.SpecificAPNInfo[0].ServiceSelection, "other")
}

func TestReachabilityIsAskedForAndReported(t *testing.T) {
	type ask struct{}
	var service actor.Kind[struct{}]
	reached := 0
	r := proctest.NewHSS(t, nftest.WithHSS(hss.WithService(func(h *hss.HSS) {
		service = actor.DefineService[struct{}](h.Subscribers.Kind, "test")
		service.Always(
			actor.On(func(c *actor.Context, _ *struct{}, _ ask) { h.Subscribers.AwaitReachable(c) }),
			actor.On(func(*actor.Context, *struct{}, subscription.Reachable) { reached++ }))
	})))
	await := func() {
		service.At(string(proctest.IMSI)).Send(ask{})
		r.Advance(time.Second)
	}
	r.Register("a", proctest.AsMME)
	await()
	await()
	r.WantMessages("IDR", 1)
	idr := proctest.Next[*s6a.IDR](r, "IDR")
	proctest.Equal(t, "IDR-Flags", idr.IDRFlags.Value, 1)
	proctest.Equal(t, "the IDR's data", idr.SubscriptionData, s6a.SubscriptionData{})
	for range 2 {
		proctest.CallHSS(r, "a", &s6a.NOR{UserName: proctest.IMSI, NORFlags: diameter.Some(s6a.NORFlagsUEReachableFromMME)}, nil)
	}
	proctest.Equal(t, "reports", reached, 1)

	plain := proctest.NewULR(proctest.AsMME)
	plain.SupportedFeatures = nil
	proctest.CallHSS(r, "b", plain, nil)
	await()
	r.WantMessages("IDR", 1)
	r.Register("a", proctest.AsMME)
	proctest.Equal(t, "reports after a ULR", reached, 2)
}

func TestNewEquipmentIsNotified(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached()
	r.Machine("hss").FailWrites()
	d.SwapIMEI("352099001761481")
	d.Wake()
	r.Advance(time.Minute)
	r.Machine("hss").Mend()
	r.Advance(5 * time.Minute)
	r.WantMessages("NOA 2001", 1)
	r.Admin("hss", "GET /admin/subscribers/"+string(d.Config().IMSI), "", 200, `"imei":"35209900176148"`)
}

func TestReachabilityIsNotifiedOnce(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached(ue.PSM(time.Hour, 0))
	proctest.Call(r, "hss", "mme", &s6a.IDR{UserName: d.Config().IMSI, IDRFlags: diameter.Some[s6a.IDRFlags](1)}, nil)
	r.Advance(50 * time.Minute)
	r.WantMessages("NOR", 0)
	r.Advance(3 * time.Hour)
	r.WantMessages("NOR", 1)
	nor := proctest.Next[*s6a.NOR](r, "NOR")
	proctest.Equal(t, "NOR-Flags", nor.NORFlags.Value, 1<<3)
	proctest.Equal(t, "Maximum-UE-Availability-Time is absent", nor.MaximumUEAvailabilityTime.IsZero(), false)
}

func TestServiceCanSendANOR(t *testing.T) {
	var p probe
	r := proctest.New(t, nftest.WithMME(mme.WithService(p.attach)))
	d := r.Attached()
	p.run(r, d, func(c *actor.Context) {
		gateway := &s6a.MIP6AgentInfo{MIPHomeAgentHost: &s6a.MIPHomeAgentHost{DestinationRealm: "example.org", DestinationHost: "pgw.example.org"}}
		p.node.Mobility.Notify(c, mobility.Notice{Gateway: gateway, APN: "unsubscribed"})
		p.node.Mobility.Notify(c, mobility.Notice{Gateway: gateway, APN: "internet", GatewayIn: tgpp.MustPLMN("999-70")})
		p.node.Mobility.Notify(c, mobility.Notice{ReadyForSM: diameter.Some(s6a.AlertReasonUEMemoryAvailable)})
	})
	proctest.Equal(t, "the network", string(proctest.Next[*s6a.NOR](r, "NOR").VisitedNetworkIdentifier), "mnc001.mcc001.3gppnetwork.org")
	r.Advance(5 * time.Second)
	r.Expect("NOA 5012", "NOA 5012", "NOA 5012")
	proctest.Equal(t, "the network", string(proctest.Next[*s6a.NOR](r, "NOR").VisitedNetworkIdentifier), "mnc070.mcc999.3gppnetwork.org")
	nor := proctest.Next[*s6a.NOR](r, "NOR")
	proctest.Equal(t, "NOR-Flags", nor.NORFlags.Value, 1<<6)
	proctest.Equal(t, "Alert-Reason", nor.AlertReason.Value, 1)
	r.WantMessages("NOA 2001", 2)
}
