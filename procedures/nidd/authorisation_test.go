// NIDD authorisation by the HSS (TS 29.336 7.2.3).

package nidd_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

func TestHSSChecksANIRInOrder(t *testing.T) {
	r := newRig(t, nftest.WithHSS(
		hss.WithNIDD(nidd.HSSConfig{Providers: []string{"utility"}}),
		hss.WithNIDD(nidd.HSSConfig{Validity: time.Hour}), // a second option keeps the first one's providers
	))
	r.Device(meters)
	r.Device()
	nir := func(n int, provider string, apn tgpp.APN) *s6t.NIR {
		return &s6t.NIR{
			UserIdentifier: user(n), MTCProviderInfo: &tgpp.MTCProviderInfo{MTCProviderID: provider},
			NIDDAuthorizationRequest: &s6t.NIDDAuthorizationRequest{ServiceSelection: apn},
		}
	}
	proctest.Call(r, "scef", "hss", nir(3, "other", "internet"), s6t.ErrUserUnknown)
	proctest.Call(r, "scef", "hss", nir(2, "other", "internet"), s6t.ErrUnauthorizedService)
	proctest.Call(r, "scef", "hss", nir(1, "other", "internet"), s6t.ErrUnauthorizedMTCProvider)
	proctest.Call(r, "scef", "hss", nir(1, "utility", "internet"), s6t.ErrUserNoAPNSubscription)
	names := proctest.Call(r, "scef", "hss", nir(1, "utility", "METERS"), nil).NIDDAuthorizationResponse
	proctest.Equal(t, "the external identifier", names.ExternalIdentifier, first.ExternalID)
	proctest.Equal(t, "the MSISDN", names.MSISDN, nftest.SIM(1).MSISDN)

	create := func(n int, provider string) int {
		return proctest.StatusOf(r.client.CreateConfiguration(t.Context(), t8.NIDDConfiguration{
			Device: t8.Device{MSISDN: nftest.SIM(n).MSISDN}, MTCProviderID: provider, NotificationDestination: r.inbox.URL,
		}))
	}
	proctest.Equal(t, "an unknown user", create(3, ""), 404)
	proctest.Equal(t, "a user without NIDD", create(2, ""), 403)
	proctest.Equal(t, "another provider", create(1, "other"), 403)
	proctest.Equal(t, "the right provider", create(1, "utility"), 0)
}

func TestHSSChangesAGrantByAnyName(t *testing.T) {
	for _, name := range []tgpp.UserIdentifier{user(1), {ExternalIdentifier: first.ExternalID}, {MSISDN: nftest.SIM(1).MSISDN}} {
		r := newRig(t)
		r.meter()
		changeGrant := func(name tgpp.UserIdentifier, until time.Time, want error) {
			t.Helper()
			proctest.Call(r, "hss", "scef", &s6t.NIR{UserIdentifier: name, NIDDAuthorizationUpdate: &s6t.NIDDAuthorizationUpdate{
				APNValidityTime: []s6t.APNValidityTime{{ServiceSelection: "meters", GrantedValidityTime: until}},
			}}, want)
		}
		until := r.Now().Add(day).Truncate(time.Second).UTC()
		changeGrant(tgpp.UserIdentifier{MSISDN: nftest.SIM(2).MSISDN}, until, s6t.ErrUserUnknown)
		changeGrant(name, until, nil)
		proctest.Equal(t, "the new end", proctest.Must(r.client.GetConfiguration(t.Context(), r.config.Self)).Duration, until)
		changeGrant(name, r.Now().Add(-time.Hour), nil)
		r.Advance(time.Second)
		r.Expect("scef>mme CMR", "mme>scef CMA 2001")
		proctest.Equal(t, "the notification", nftest.Notified[t8.NIDDConfigurationStatusNotification](r.inbox)[0].Status, t8.NIDDTerminatedUENotAuthorized)
	}
}

func TestAuthorisationExpiresAndIsRevoked(t *testing.T) {
	for want, end := range map[t8.NIDDStatus]func(*appRig){
		t8.NIDDTerminated:                func(r *appRig) { r.Advance(time.Hour) },
		t8.NIDDTerminatedUENotAuthorized: func(r *appRig) { r.Admin("hss", "DELETE /admin/subscribers/"+string(nftest.SIM(1).IMSI), "", 204) },
	} {
		r := newRig(t, nftest.WithHSS(hss.WithNIDD(nidd.HSSConfig{Validity: time.Hour})), nftest.WithSCEF(scef.WithDefaultApplication("")))
		r.meter(sleepy)
		r.send("a")
		end(r)
		r.Advance(time.Minute)
		r.wantStatuses(t8.Failure)
		proctest.Equal(t, "the notification", nftest.Notified[t8.NIDDConfigurationStatusNotification](r.inbox),
			[]t8.NIDDConfigurationStatusNotification{{Configuration: r.config.Self, Device: first, Status: want}})
		proctest.Equal(t, "GET", proctest.StatusOf(r.client.GetConfiguration(t.Context(), r.config.Self)), 404)
		if want == t8.NIDDTerminated {
			r.Expect("scef>mme CMR", "mme>scef CMA 2001")
		}
	}
}
