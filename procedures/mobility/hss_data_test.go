package mobility_test

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/s6atest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestChangeReachesTheNodeAsTheSmallestRequest(t *testing.T) {
	r := newRig(t)
	r.register("a", asMME|combined)
	r.register("a", combined)

	r.put(`{"nidd_apn":"meters"}`)
	data := s6atest.Next[*s6a.IDR](t, r.Lab, "hss>a IDR").SubscriptionData
	added := data.APNConfigurationProfile
	data.APNConfigurationProfile = nil
	if rest, _ := data.MarshalBinary(); len(rest) > 0 || added.ContextIdentifier != 1 || added.AllAPNConfigurationsIncludedIndicator != 1 ||
		len(added.APNConfiguration) != 1 || added.APNConfiguration[0].ServiceSelection != "meters" {
		t.Errorf("the IDR has %v and %v", added, &data)
	}

	// The default APN goes, so the other must be the default first.
	r.put(`{"apn":"","nidd_apn":"meters"}`)
	s6atest.Equal(t, "the default", s6atest.Next[*s6a.IDR](t, r.Lab, "IDR").SubscriptionData.APNConfigurationProfile.ContextIdentifier, 2)
	if dsr := s6atest.Next[*s6a.DSR](t, r.Lab, "DSR"); dsr.DSRFlags != 1<<3 || !slices.Equal(dsr.ContextIdentifier, []uint32{1}) {
		t.Errorf("got %v", dsr)
	}

	r.put(`{"apn":"","nidd_apn":"meters","amf":"8001","subscription_data":{` + gprsData + `}}`) // none of the node's business
	r.count("IDR", 2)
	r.count("DSR", 1)

	r.put(`{"apn":""}`) // an MME cannot be left without a default APN
	r.count("DSR", 1)
	r.count("CLR", 2)
}

func TestChangeIsOwedAndUndoneInOrder(t *testing.T) {
	r := newRig(t)
	r.register("a", asMME)
	r.refusal = diameter.ErrUnableToComply // which it may say of a change that it made
	r.put(`{"subscription_data":{"apn_oi_replacement":"x.example.org"}}`)
	r.put(`{}`)
	r.Machine("hss").PanicOnce(func(turn actor.Turn) bool { return turn.Actor.Kind() == "update" })
	r.Advance(time.Hour)
	r.refusal = nil
	r.Advance(time.Hour)
	r.Expect("IDA 2001")
	s6atest.Equal(t, "DSR-Flags", s6atest.Next[*s6a.DSR](t, r.Lab, "DSR").DSRFlags, 1<<10)
	r.count("DSA 2001", 1)
}

func TestHSSLearnsFromTheIDA(t *testing.T) {
	r := newRig(t)
	r.register("b", 0)
	r.ida.IDAFlags = diameter.Some(s6a.IDAFlagsNetworkNodeAreaRestricted)
	r.put(`{"subscription_data":{"regional_subscription_zone_code":["0009"]}}`)
	s6atest.Equal(t, "area restricted", r.subscriber().SGSN.AreaRestricted, true)

	r.refusal = s6a.ErrUserUnknown
	r.put(`{"apn":"other"}`)
	s6atest.Equal(t, "purged", r.subscriber().SGSN.Purged, true)

	r.refusal, r.ida.SupportedFeatures = nil, diameter.Features(s6a.FeatureTrace)
	r.register("a", asMME)
	r.put(`{"subscription_data":{"operator_determined_barring":1}}`)
	r.Expect("hss>a IDR", "hss>a CLR")
}

func TestNotifyAtTheHSS(t *testing.T) {
	r := newRig(t)
	askHSS(r, "a", &s6a.NOR{UserName: "001019999999999"}, s6a.ErrUserUnknown)
	r.register("a", asMME)
	r.register("b", 0)
	askHSS(r, "c", &s6a.NOR{UserName: theIMSI}, s6a.ErrUnknownServingNode)
	askHSS(r, "b", &s6a.NOR{UserName: theIMSI, NORFlags: diameter.Some(s6a.NORFlagsSGSNAreaRestricted)}, nil)
	s6atest.Equal(t, "area restricted", r.subscriber().SGSN.AreaRestricted, true)
	askHSS(r, "a", &s6a.NOR{UserName: theIMSI, NORFlags: diameter.Some(s6a.NORFlagsSingleRegistrationIndication)}, nil)
	s6atest.Equal(t, "the type", s6atest.Next[*s6a.CLR](t, r.Lab, "hss>b CLR").CancellationType, s6a.CancellationTypeSGSNUpdateProcedure)
}

func TestGatewayIdentity(t *testing.T) {
	r := newRig(t)
	r.register("a", asMME)
	r.register("b", 0)
	gateway := func(apn tgpp.APN, want error) {
		t.Helper()
		agent := &s6a.MIP6AgentInfo{MIPHomeAgentAddress: []netip.Addr{netip.MustParseAddr("192.0.2.7")}}
		askHSS(r, "a", &s6a.NOR{UserName: theIMSI, ServiceSelection: apn, MIP6AgentInfo: agent}, want)
	}
	gateway("other", diameter.ErrUnableToComply)
	gateway("Internet", nil)
	r.count("hss>a IDR", 0)
	r.count("hss>b IDR", 1)
	r.put(`{}`)
	r.http("GET "+itsPath, "", 200, "192.0.2.7")

	apn := func(id int, name, more string) string {
		return fmt.Sprintf(`{"context_identifier":%d,"service_selection":%q,"ambr":{},%s
			"eps_subscribed_qos_profile":{"qos_class_identifier":9,"allocation_retention_priority":{"priority_level":8}}}`, id, name, more)
	}
	r.put(`{"subscription_data":{"apn_configuration_profile":{"context_identifier":1,"apn_configuration":[` +
		apn(1, "fixed", `"mip6_agent_info":{"mip_home_agent_address":["192.0.2.1"]},`) + "," + apn(2, "*", "") + `]}}}`)
	gateway("fixed", diameter.ErrUnableToComply)
	gateway("other", nil)
	wildcard := r.register("c", asMME).SubscriptionData.APNConfigurationProfile.APNConfiguration[1]
	if len(wildcard.SpecificAPNInfo) != 1 || wildcard.SpecificAPNInfo[0].ServiceSelection != "other" {
		t.Errorf("got %v", &wildcard)
	}
}

func TestReachabilityIsAskedForAndReported(t *testing.T) {
	type ask struct{}
	var service actor.Kind[struct{}]
	reached := 0
	r := newRig(t, nftest.WithHSS(hss.WithService(func(h *hss.HSS) {
		service = actor.DefineService[struct{}](h.Subscribers.Kind, "test")
		service.Always(
			actor.On(func(c *actor.Context, _ *struct{}, _ ask) { h.Subscribers.AwaitReachable(c) }),
			actor.On(func(*actor.Context, *struct{}, subscription.Reachable) { reached++ }))
	})))
	await := func() {
		service.At(string(theIMSI)).Send(ask{})
		r.Advance(time.Second)
	}
	r.register("a", asMME)
	await()
	await()
	r.count("IDR", 1)
	idr := s6atest.Next[*s6a.IDR](t, r.Lab, "IDR")
	if data, _ := idr.SubscriptionData.MarshalBinary(); idr.IDRFlags.Value != 1 || len(data) > 0 {
		t.Errorf("got %v", idr)
	}
	for range 2 {
		askHSS(r, "a", &s6a.NOR{UserName: theIMSI, NORFlags: diameter.Some(s6a.NORFlagsUEReachableFromMME)}, nil)
	}
	s6atest.Equal(t, "reports", reached, 1)

	plain := newULR(asMME)
	plain.SupportedFeatures = nil
	askHSS(r, "b", plain, nil)
	await()
	r.count("IDR", 1)
	r.register("a", asMME)
	s6atest.Equal(t, "reports after a ULR", reached, 2)
}

func TestOperatorsReset(t *testing.T) {
	r := newRig(t)
	r.register("a", asMME)
	r.http("POST /admin/reset?prefix=00x", "", 400)
	r.http("POST /admin/reset?prefixes=00101", "", 400)
	r.refusal = diameter.ErrTooBusy
	r.http("POST /admin/reset?prefix=0010102", "", 202, string(r.Host("a")), string(r.Host("mme")))
	r.http("POST /admin/reset?prefix=0010101", "", 202)
	r.Advance(time.Minute)
	r.refusal = nil
	r.Advance(time.Hour)
	r.count("a>hss RSA 2001", 1)
	sent := r.Messages("hss>a RSR")
	last, _ := sent[len(sent)-1].Decode()
	s6atest.Equal(t, "User-Id", strings.Join(last.(*s6a.RSR).UserID, " "), "0010101 0010102")
}

// table is a user's own database.
type table map[tgpp.IMSI]subscription.Plan

func (db table) Find(_ context.Context, user tgpp.UserIdentifier) (subscription.Subscription, error) {
	for imsi, plan := range db {
		if imsi == user.UserName || user.ExternalIdentifier != "" && plan.ExternalID == user.ExternalIdentifier {
			keys := subscription.Credentials{K: newCard().K, OPc: newCard().OPc}
			return subscription.Subscription{IMSI: imsi, Credentials: keys, Data: plan.Data()}, nil
		}
	}
	return subscription.Subscription{}, subscription.ErrNotFound
}

func TestUsersOwnDatabase(t *testing.T) {
	db := table{}
	r := newEmptyRig(t, nftest.WithHSS(hss.WithDatabase(db)))
	refresh := func() {
		t.Helper()
		if err := r.HSS.Subscribers.Refresh(t.Context(), theIMSI); err != nil {
			t.Fatal(err)
		}
		r.Advance(time.Second)
	}
	askHSS(r, "a", newAIR(1, 0), s6a.ErrUserUnknown)
	db[theIMSI] = subscription.Plan{APN: "internet"}
	if first := r.nextSQN(newAIR(1, 0)); r.nextSQN(newAIR(1, 0)) <= first {
		t.Error("the database's SQN took the place of the HSS's")
	}
	r.register("a", asMME)
	r.http("PUT "+itsPath, "{}", 409)

	db[theIMSI] = subscription.Plan{APN: "*"}
	askHSS(r, "a", newAIR(1, 0), diameter.ErrUnableToComply)
	db[theIMSI] = subscription.Plan{APN: "other"}
	refresh()
	delete(db, theIMSI)
	refresh()
	r.Expect("hss>a IDR", "hss>a CLR")
}

func TestResetOnlyAfterALoss(t *testing.T) {
	for want, options := range [][]hss.Option{nil, {hss.WithLostRegistrations()}} {
		r := newRig(t, nftest.WithHSS(options...), nftest.WithConfig(func(name string, config *nf.Config) {
			if name == "a" || name == "b" {
				config.Diameter.StateID = uint32(config.Actors.World.Now().Unix())
			}
		}))
		r.register("a", asMME)
		r.count("hss>a RSR", want)
		if want == 0 {
			r.restart()
			r.count("hss>a RSR", 0)
			// It has no record of b, which is older than it is: what b holds would be lost.
			r.count("hss>b RSR", 1)
			r.restart()
			r.count("hss>b RSR", 1)
		}
	}
}
