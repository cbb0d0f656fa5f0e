package nidd_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/testdata/t8test"
	"github.com/troupe-nf/troupe/transport/t8"
)

const collection = "http://localhost/3gpp-nidd/v1/app/configurations"

func TestRefusalsNameTheirCause(t *testing.T) {
	s := begin(t)
	s.meter()
	const good = `"externalId":"device-1@example.org","notificationDestination":"http://localhost/x"`
	for _, c := range [][3]string{
		{"POST", `{}`, "/notificationDestination is required"},
		{"POST", `{` + good + `,"externalGroupId":"g@example.org"}`, "/externalGroupId is not supported"},
		{"POST", `{` + good + `,"reliableDataService":true}`, "/reliableDataService is not supported"},
		{"POST", `{` + good + `,"Duration":"x"}`, "/Duration is spelt duration"},
		{"POST", `{` + good + `,"duration":3600}`, "/duration must be a time"},
		{"POST", `{` + good + `,"msisdn":"999"}`, "only one"},
		{"POST", `{` + good + `,"niddDownlinkDataTransfers":[{"data":"!"}]}`, "/niddDownlinkDataTransfers/0/data must be a string in base64"},
		{"POST", `{"msisdn":"999","notificationDestination":"http://app.invalid/"}`, "permitted callback hosts"},
		{"POST", `{"msisdn":"99912345","notificationDestination":"http://localhost/"}`, "404"},
		{"POST", `"` + strings.Repeat("x", 70_000) + `"`, "413"},
		{"PUT", `{}`, "405"},
	} {
		if err := errOf(t8test.Raw(t, s.client, c[0], collection, c[1])); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%.120s: got %v, want %s", c[1], err, c[2])
		}
	}
	s.is("with no Content-Type", t8.StatusOf(s.client.Do(t.Context(), http.MethodPost, collection, nil, nil)), 415)
	s.is("another path", t8.StatusOf(s.client.Delete(t.Context(), collection+"s")), 404)
}

func TestTimesInAnyFormAreTheSameInstant(t *testing.T) {
	s := begin(t)
	s.meter()
	for _, text := range []string{"2090-01-01T12:00:00Z", "2090-01-01T17:30:00+05:30", "2090-01-01t12:00:00.000z"} {
		must(t8test.Raw(t, s.client, http.MethodPatch, s.config.Self, `{"duration":"`+text+`"}`))
		s.is(text, must(s.client.GetConfiguration(t.Context(), s.config.Self)).Duration, "2090-01-01 12:00:00 +0000 UTC")
	}
	must(t8test.Raw(t, s.client, http.MethodPatch, s.config.Self, `{"duration":null}`))
	s.is("with null", must(s.client.GetConfiguration(t.Context(), s.config.Self)).Duration.IsZero(), true)
}

func TestCallbackIsDownForAWhile(t *testing.T) {
	s := begin(t)
	d := s.meter()
	other := s.Inbox()
	must(s.T8("other").CreateConfiguration(t.Context(), t8.NIDDConfiguration{Device: first, NotificationDestination: other.URL}))
	s.inbox.Answer(http.StatusServiceUnavailable)
	for _, text := range []string{"a", "b", "c"} {
		s.is("uplink", d.Uplink([]byte(text)), nil)
		s.Advance(time.Hour)
	}
	s.is("meanwhile", []any{uplinks(s.inbox), uplinks(other)}, "[[] [a b c]]")
	s.Machine("scef").Crash()
	s.is("restart", s.Machine("scef").Restart(), nil)
	s.inbox.Answer(http.StatusNoContent)
	s.Advance(6 * time.Minute)
	s.is("once it is back", uplinks(s.inbox), "[a b c]")
}

func TestApplicationsKeepToWhatIsTheirs(t *testing.T) {
	const token, otherToken = "the token of the app", "the token of the other"
	s, ctx := begin(t, nftest.WithSCEF(scef.WithApplications(
		scef.Application{Name: "app", Token: token, Devices: []string{"device-1@*"}, Callbacks: []string{"localhost"}, Resources: 1},
		scef.Application{Name: "other", Token: otherToken, Services: []t8.Service{t8.NIDD}, RequestsPerMinute: 2}))), t.Context()
	create := func(d t8.Device) int {
		return t8.StatusOf(errOf(s.client.CreateConfiguration(ctx, t8.NIDDConfiguration{Device: d, NotificationDestination: s.inbox.URL})))
	}
	s.is("no token", create(first), 401)
	s.client.Token = token + "x"
	unknown := errOf(s.client.ListConfigurations(ctx))
	s.is("an unknown token", []any{t8.StatusOf(unknown), strings.Contains(unknown.Error(), "not that of any application")}, "[401 true]")
	s.client.Token = otherToken
	s.is("another's token", create(first), 403)
	s.client.Token = token
	s.meter()
	s.is("another device", create(t8.Device{MSISDN: nftest.SIM(2).MSISDN}), 403)
	s.is("over the quota", create(first), 403)

	other := s.T8("other")
	other.Token = otherToken
	s.is("another service", t8.StatusOf(other.Delete(ctx, "http://localhost/3gpp-device-triggering/v1/other/transactions/x")), 403)
	s.is("another's resource", t8.StatusOf(other.Delete(ctx, t8.Link(strings.Replace(string(s.config.Self), "/app/", "/other/", 1)))), 404)
	s.is("listed", []int{len(must(other.ListConfigurations(ctx))), len(must(s.client.ListConfigurations(ctx)))}, "[0 1]")
	s.is("too often", t8.StatusOf(errOf(other.ListConfigurations(ctx))), 429)
	s.is("deletion", s.client.Delete(ctx, s.config.Self), nil)
	s.is("with room again", create(first), 0)
}
