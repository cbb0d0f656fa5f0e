// Insert and Delete Subscriber Data at the HSS (TS 29.272 5.2.2.1.3 and 5.2.2.2.3).

package subscription_test

import (
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestIDRHasWhatChangedWithTheWholeAPNProfile(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Register("a", proctest.AsMME|proctest.Combined)
	r.Register("a", proctest.Combined)

	r.Put(`{"nidd_apn":"meters"}`)
	data := proctest.Next[*s6a.IDR](r, "hss>a IDR").SubscriptionData
	added := data.APNConfigurationProfile
	proctest.Equal(t, "the default", added.ContextIdentifier, 1)
	proctest.Equal(t, "All-APN-Configurations-Included-Indicator", added.AllAPNConfigurationsIncludedIndicator, 0)
	proctest.Equal(t, "APNs in the IDR", apnsIn(data), []tgpp.APN{"internet", "meters"})
	data.APNConfigurationProfile = nil
	proctest.Equal(t, "the rest of the IDR's data", data, s6a.SubscriptionData{})

	// Before the default APN is withdrawn, an IDR must make the other one the default.
	r.Put(`{"apn":"","nidd_apn":"meters"}`)
	proctest.Equal(t, "the default", proctest.Next[*s6a.IDR](r, "IDR").SubscriptionData.APNConfigurationProfile.ContextIdentifier, 2)
	dsr := proctest.Next[*s6a.DSR](r, "DSR")
	proctest.Equal(t, "DSR-Flags", dsr.DSRFlags, 1<<3)
	proctest.Equal(t, "the contexts withdrawn", dsr.ContextIdentifier, []uint32{1})

	r.Put(`{"apn":"","nidd_apn":"meters","amf":"8001","subscription_data":{` + proctest.GPRSData + `}}`) // nothing that this node holds has changed
	r.WantMessages("IDR", 2)
	r.WantMessages("DSR", 1)

	r.Put(`{"apn":""}`) // an MME cannot be left without a default APN
	r.WantMessages("DSR", 1)
	r.WantMessages("CLR", 2)
}

func TestUnconfirmedChangeIsRepeatedBeforeItIsUndone(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Register("a", proctest.AsMME)
	r.Refusal = diameter.ErrTooBusy // a node whose store is failing may have made the change
	r.Put(`{"subscription_data":{"apn_oi_replacement":"x.example.org"}}`)
	r.Put(`{}`)
	r.Machine("hss").PanicOnce(func(turn actor.Turn) bool { return turn.Actor.Kind() == "update" })
	r.Advance(time.Hour)
	r.Refusal = nil
	r.Advance(time.Hour)
	r.Expect("IDA 2001")
	proctest.Equal(t, "DSR-Flags", proctest.Next[*s6a.DSR](r, "DSR").DSRFlags, 1<<10)
	r.WantMessages("DSA 2001", 1)
}

func TestListLeftOutOfAnIDAChangesNothing(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Put(`{"apn":"","nidd_apn":"meters"}`)
	r.Register("a", proctest.AsMME)
	before := r.Subscriber().MME.Features
	r.IDA.SupportedFeatures = diameter.Features(s6a.FeatureTrace)
	r.Put(`{"apn":"","nidd_apn":"meters","subscription_data":{"apn_oi_replacement":"x.example.org"}}`)
	r.WantMessages("IDA 2001", 1)
	r.WantMessages("CLR", 0)
	proctest.Equal(t, "the feature lists", r.Subscriber().MME.Features, [2]uint32{s6a.FeatureTrace.Mask(), before[1]})
}

func apnsIn(data s6a.SubscriptionData) (names []tgpp.APN) {
	for _, apn := range data.APNConfigurationProfile.APNConfiguration {
		names = append(names, apn.ServiceSelection)
	}
	return names
}

func TestHSSLearnsFromTheIDA(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Register("b", proctest.AsSGSN)
	r.IDA.IDAFlags = diameter.Some(s6a.IDAFlagsNetworkNodeAreaRestricted)
	r.Put(`{"subscription_data":{"regional_subscription_zone_code":["0009"]}}`)
	proctest.Equal(t, "area restricted", r.Subscriber().SGSN.AreaRestricted, true)

	r.Refusal = s6a.ErrUserUnknown
	r.Put(`{"apn":"other"}`)
	proctest.Equal(t, "purged", r.Subscriber().SGSN.Purged, true)

	r.Refusal, r.IDA.SupportedFeatures = nil, diameter.Features(s6a.FeatureTrace)
	r.Register("a", proctest.AsMME)
	r.Put(`{"subscription_data":{"operator_determined_barring":1}}`)
	r.Expect("hss>a IDR", "hss>a CLR")
}
