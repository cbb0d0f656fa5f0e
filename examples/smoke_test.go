package examples_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/transport/testdata/testenv/openapi"
)

func TestMain(m *testing.M) { proc.Main(m) }

// This is the smoke test of the executables; the full tests are in .ci/executables.
// An HSS, an MME and an SCEF run behind a relay with no configuration file, and
// are used as they would be with curl.
func TestDataBothWaysThroughARelay(t *testing.T) {
	notifications := make(chan string, 16)
	valid := openapi.New(t)
	application := httptest.NewServer(valid.Callback(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		notifications <- string(body)
		w.WriteHeader(http.StatusNoContent)
	}))
	defer application.Close()
	notified := func(text string) {
		t.Helper()
		proc.Eventually(t, "a notification with "+text, func() bool { return len(notifications) > 0 && strings.Contains(<-notifications, text) })
	}

	sims, device, relay := proc.SIMs(t, 1), proc.Device(1), proc.Start(t, "relay")
	hss := proc.Start(t, "hss", "-subscribers", sims, "-peer", relay.Peer())
	scef := proc.Start(t, "scef", "-peer", relay.Peer())
	relay.WaitPeer(hss.Host)
	scef.WaitPeer(relay.Host)
	scef.Client.Transport = valid.Transport(scef.Client.Transport)
	var configuration struct{ Self string }
	created := scef.Must("POST", "/3gpp-nidd/v1/app/configurations", `{"externalId": "meter1@example.org", "notificationDestination": "`+application.URL+`"}`)
	if err := json.Unmarshal([]byte(created), &configuration); err != nil {
		t.Fatal(err)
	}

	mme := proc.Start(t, "mme", "-devices", sims, "-peer", relay.Peer())
	mme.WaitGet(device, `"nidd_open":true`)
	mme.Must("POST", device+"/uplink", "hello")
	notified(`"aGVsbG8="`)

	mme.Must("POST", device+"/sleep", "")
	scef.Must("POST", configuration.Self+"/downlink-data-deliveries", `{"externalId": "meter1@example.org", "data": "cmVhZA=="}`)
	proc.Contains(t, mme.Get(device), `"state":"asleep"`, `"received":[]`)
	mme.Must("POST", device+"/wake", "")
	mme.WaitGet(device, `"received":["cmVhZA=="]`)
	notified("SUCCESS")

	for _, p := range []*proc.NF{mme, scef, hss, relay} {
		p.Stop()
		proc.Lacks(t, p.Log(), "level=ERROR", proc.K[:8])
	}
}
