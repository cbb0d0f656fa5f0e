// The members of later releases, and the features that they depend on (TS 29.272 7.3.10).

package subscription_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// registerWith has node a register as an MME that announces these two feature lists.
func registerWith(r *proctest.HSSRig, first, second uint32) *s6a.ULA {
	req := proctest.NewULR(proctest.AsMME)
	req.SupportedFeatures[0].FeatureList, req.SupportedFeatures[1].FeatureList = first, second
	return proctest.CallHSS(r, "a", req, nil)
}

func apnJSON(id int, name, more string) string {
	return fmt.Sprintf(`{"context_identifier":%d,"service_selection":%q,"ambr":{"max_requested_bandwidth_ul":5000000000},`+
		`"eps_subscribed_qos_profile":{"qos_class_identifier":9}%s}`, id, name, more)
}

func TestLaterMembersNeedTheirFeatures(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Put(`{"reset_id":"db1","subscription_data":{"a_msisdn":"15551234","mps_priority":2,"prose_subscription_data":{"prose_permission":1},
		"v2x_subscription_data_nr":{"ue_pc5_qos":{"pc5_qos_flow":[{"5qi":21}]}},"emergency_info":{},
		"ambr":{"max_requested_bandwidth_ul":1000,"max_requested_bandwidth_dl":20000000000},
		"apn_configuration_profile":{"context_identifier":1,"additional_context_identifier":3,"apn_configuration":[` +
		apnJSON(1, "lan", `,"ethernet_pdn_type_indicator":"TRUE"`) + `,` + apnJSON(2, "other", "") + `,` + apnJSON(3, "internet", "") + `]}}}`)
	r.Admin("hss", "GET "+proctest.SubscriberPath, "", 200, `"5qi"`, `"extended_max_requested_bw_dl"`, `"db1"`)

	for bit, has := range map[int]func(*s6a.ULA) bool{
		31:      func(a *s6a.ULA) bool { return a.SubscriptionData.AMSISDN == "15551234" },
		32 + 15: func(a *s6a.ULA) bool { return a.SubscriptionData.ProSeSubscriptionData != nil },
		32 + 17: func(a *s6a.ULA) bool { return len(a.ResetID) == 1 && string(a.ResetID[0]) == "db1" },
		32 + 24: func(a *s6a.ULA) bool { return a.SubscriptionData.EmergencyInfo != nil },
		32 + 25: func(a *s6a.ULA) bool { return a.SubscriptionData.V2XSubscriptionDataNR != nil },
		32 + 27: func(a *s6a.ULA) bool { return a.SubscriptionData.AMBR.ExtendedMaxRequestedBWDL.Value == 20_000_000 },
		32 + 29: func(a *s6a.ULA) bool { return a.SubscriptionData.APNConfigurationProfile.ContextIdentifier == 1 },
	} {
		only := uint64(1) << bit
		with := registerWith(r, uint32(only), uint32(only>>32))
		proctest.Equal(t, fmt.Sprint("sent with bit ", bit), has(with), true)
		proctest.Equal(t, fmt.Sprint("sent without bit ", bit), has(registerWith(r, ^uint32(only), ^uint32(only>>32))), false)
		proctest.Equal(t, fmt.Sprint("the HSS announces bit ", bit), with.SupportedFeatures[bit/32].FeatureList>>(bit%32)&1, 1)
	}

	plain := registerWith(r, 0, 0).SubscriptionData
	proctest.Equal(t, "MPS-Priority", plain.MPSPriority.Value, 2)
	proctest.Equal(t, "the AMBR", *plain.AMBR, s6a.AMBR{MaxRequestedBandwidthUL: 1000, MaxRequestedBandwidthDL: math.MaxUint32})
	proctest.Equal(t, "an APN's AMBR", *plain.APNConfigurationProfile.APNConfiguration[0].AMBR, s6a.AMBR{MaxRequestedBandwidthUL: math.MaxUint32})
	proctest.Equal(t, "the APNs", apnsIn(*plain), []tgpp.APN{"other", "internet"})
	proctest.Equal(t, "the default", plain.APNConfigurationProfile.ContextIdentifier, 3)
	proctest.Equal(t, "a second default", plain.APNConfigurationProfile.AdditionalContextIdentifier.Set, false)
}

func TestInvalidLaterMembersAreRefused(t *testing.T) {
	r := proctest.NewHSS(t)
	for _, data := range []string{
		`"a_msisdn":"x"`, `"ambr":{"extended_max_requested_bw_ul":4294967}`, `"ambr":{"max_requested_bandwidth_ul":5000000000000}`,
		`"apn_configuration_profile":{"context_identifier":1,"third_context_identifier":2,"apn_configuration":[` + apnJSON(1, "a", "") + `]}`,
	} {
		r.Admin("hss", "PUT "+proctest.SubscriberPath, `{"subscription_data":{`+data+`}}`, 400)
	}
	r.Admin("hss", "PUT "+proctest.SubscriberPath, fmt.Sprintf(`{"reset_id":"%065d"}`, 0), 400)
}

func rawAMSISDN(octets ...byte) diameter.AVP {
	return diameter.AVP{Code: 1643, Vendor: diameter.Vendor3GPP, Flags: diameter.FlagVendor, Data: octets}
}

func TestRawAVPsThatNowHaveFields(t *testing.T) {
	var service actor.Kind[struct{}]
	r := proctest.NewHSS(t, nftest.WithHSS(hss.WithService(func(h *hss.HSS) {
		service = actor.DefineService[struct{}](h.Subscribers.Kind, "editor")
		service.Always(actor.On(func(c *actor.Context, _ *struct{}, a diameter.AVP) {
			h.Subscribers.Change(c, func(data *s6a.SubscriptionData) { data.Extra = []diameter.AVP{a} })
		}))
	})))
	r.Put(`{"subscription_data":{"extra":[{"code":1643,"vendor":10415,"flags":128,"data":"5155"}]}}`)
	data := registerWith(r, 1<<31, 0).SubscriptionData
	proctest.Equal(t, "A-MSISDN", data.AMSISDN, "1555")
	proctest.Equal(t, "other AVPs", len(data.Extra), 0)

	service.At(string(proctest.IMSI)).Send(rawAMSISDN(0x51, 0x66))
	r.Advance(time.Second)
	proctest.Equal(t, "the IDR's data", proctest.Next[*s6a.IDR](r, "IDR").SubscriptionData, s6a.SubscriptionData{AMSISDN: "1566"})
	r.Put(`{}`)
	proctest.Equal(t, "DSR-Flags", proctest.Next[*s6a.DSR](r, "DSR").DSRFlags, 1<<16)
}

// Before these members had fields, nothing checked their length or their number.
func TestStoredProfileWithMalformedLaterMembers(t *testing.T) {
	short := func(code uint32) []diameter.AVP {
		return []diameter.AVP{{Code: code, Vendor: diameter.Vendor3GPP, Data: []byte{1}}}
	}
	stored := proctest.Must(device.NewProfile(&s6a.SubscriptionData{
		Extra: short(1616),
		APNConfigurationProfile: &s6a.APNConfigurationProfile{APNConfiguration: []s6a.APNConfiguration{
			{ServiceSelection: "a", Extra: short(1613), AMBR: &s6a.AMBR{MaxRequestedBandwidthUL: 7, Extra: short(555)}},
		}},
	}))
	stored = rawAMSISDN(0x51, 0x66).Append(rawAMSISDN(0x51, 0x55).Append(stored))
	proctest.Equal(t, "the data", *stored.Data(), s6a.SubscriptionData{
		AMSISDN: "1555",
		APNConfigurationProfile: &s6a.APNConfigurationProfile{APNConfiguration: []s6a.APNConfiguration{
			{ServiceSelection: "a", AMBR: &s6a.AMBR{MaxRequestedBandwidthUL: 7}},
		}},
	})
}

func TestResetIDChangesByIDRAndDSR(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Register("a", proctest.AsMME)
	r.Put(`{"reset_id":"db1"}`)
	idr := proctest.Next[*s6a.IDR](r, "IDR")
	proctest.Equal(t, "Reset-ID", idr.ResetID, [][]byte{[]byte("db1")})
	proctest.Equal(t, "the IDR's data", idr.SubscriptionData, s6a.SubscriptionData{})
	r.Put(`{}`)
	proctest.Equal(t, "DSR-Flags", proctest.Next[*s6a.DSR](r, "DSR").DSRFlags, 1<<18)
	registerWith(r, 0, 0)
	r.Put(`{"reset_id":"db2"}`)
	r.WantMessages("IDR", 1)
}
