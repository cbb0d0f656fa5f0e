package nidd_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

func TestHSSChecksANIRInOrder(t *testing.T) {
	s := begin(t, nftest.WithHSS(
		hss.WithNIDD(nidd.HSSConfig{Providers: []string{"utility"}}),
		hss.WithNIDD(nidd.HSSConfig{Validity: time.Hour}), // leaves the providers in force
	))
	s.Device(meters)
	s.Device()
	nir := func(n int, provider string, apn tgpp.APN) *s6t.NIR {
		return &s6t.NIR{
			UserIdentifier: user(n), MTCProviderInfo: &tgpp.MTCProviderInfo{MTCProviderID: provider},
			NIDDAuthorizationRequest: &s6t.NIDDAuthorizationRequest{ServiceSelection: apn},
		}
	}
	s.call("scef", "hss", nir(3, "other", "internet"), 5001)
	s.call("scef", "hss", nir(2, "other", "internet"), 5511)
	s.call("scef", "hss", nir(1, "other", "internet"), 5516)
	s.call("scef", "hss", nir(1, "utility", "internet"), 5451)
	names := s.call("scef", "hss", nir(1, "utility", "METERS"), 2001).(*s6t.NIA).NIDDAuthorizationResponse
	s.is("the other names", []any{names.ExternalIdentifier, names.MSISDN}, []any{first.ExternalID, nftest.SIM(1).MSISDN})

	create := func(n int, provider string) int {
		return t8.StatusOf(errOf(s.client.CreateConfiguration(t.Context(), t8.NIDDConfiguration{
			Device: t8.Device{MSISDN: nftest.SIM(n).MSISDN}, MTCProviderID: provider, NotificationDestination: s.inbox.URL,
		})))
	}
	s.is("what an application is told", []int{create(3, ""), create(2, ""), create(1, "other"), create(1, "utility")}, "[404 403 403 0]")
}

func TestHSSChangesAGrantByAnyName(t *testing.T) {
	for _, name := range []tgpp.UserIdentifier{user(1), {ExternalIdentifier: first.ExternalID}, {MSISDN: nftest.SIM(1).MSISDN}} {
		s := begin(t)
		s.meter()
		regrant := func(name tgpp.UserIdentifier, until time.Time, want int) {
			s.call("hss", "scef", &s6t.NIR{UserIdentifier: name, NIDDAuthorizationUpdate: &s6t.NIDDAuthorizationUpdate{
				APNValidityTime: []s6t.APNValidityTime{{ServiceSelection: "meters", GrantedValidityTime: until}},
			}}, want)
		}
		until := s.Now().Add(day).Truncate(time.Second).UTC()
		regrant(tgpp.UserIdentifier{MSISDN: nftest.SIM(2).MSISDN}, until, 5001)
		regrant(name, until, 2001)
		s.is("the new end", must(s.client.GetConfiguration(t.Context(), s.config.Self)).Duration, until)
		regrant(name, s.Now().Add(-time.Hour), 2001)
		s.Advance(time.Second)
		s.Expect("scef>mme CMR", "mme>scef CMA 2001")
		s.is("told", nftest.Notified[t8.NIDDConfigurationStatusNotification](s.inbox)[0].Status, t8.NIDDTerminatedUENotAuthorized)
	}
}
