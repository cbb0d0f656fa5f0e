//go:build unix

package cluster

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

// An application records the T8 notifications that it receives.
type application struct {
	*httptest.Server
	t testing.TB

	mu       sync.Mutex
	received []string
}

func newApplication(t testing.TB) *application {
	a := &application{t: t}
	a.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a short one matches nothing
		a.mu.Lock()
		defer a.mu.Unlock()
		a.received = append(a.received, string(body))
		w.WriteHeader(http.StatusNoContent)
	}))
	t.Cleanup(func() {
		a.Close()
		if t.Failed() {
			t.Log("the application received", a.received)
		}
	})
	return a
}

// waitNotified returns once there is a notification of a resource with this result.
func (a *application) waitNotified(resource, result string) {
	a.t.Helper()
	proc.Eventually(a.t, result+" of "+resource, func() bool {
		a.mu.Lock()
		defer a.mu.Unlock()
		for _, body := range a.received {
			if strings.Contains(body, resource+`"`) && strings.Contains(body, result) {
				return true
			}
		}
		return false
	})
}

// create returns the path of a new resource, which is the same at every member.
func create(t testing.TB, scef *proc.NF, path, body string) string {
	t.Helper()
	var resource struct{ Self string }
	if err := json.Unmarshal([]byte(scef.Must(http.MethodPost, path, body)), &resource); err != nil {
		t.Fatal(err)
	}
	link, err := url.Parse(resource.Self)
	if err != nil || link.Path == "" {
		t.Fatalf("the resource is %q: %v", resource.Self, err)
	}
	return link.Path
}

func encoded(text string) string { return `"` + base64.StdEncoding.EncodeToString([]byte(text)) + `"` }

// waitLinks returns once a node has this many links.
func (r rig) waitLinks(n *proc.NF, links float64) {
	r.Helper()
	proc.Eventually(r, "the links of "+string(n.Host), func() bool { return n.Metric("troupe_peers", `state="up"`) >= links })
}

func TestBufferedDataOutlivesItsSCEF(t *testing.T) {
	r, app, sims, device := newRig(t), newApplication(t), proc.SIMs(t, 1), proc.Device(1)
	hss := proc.Start(t, "hss", "-subscribers", sims)
	scefs := r.members("scef", peers(hss)...)
	r.waitLinks(hss, 3)
	configuration := create(t, scefs[0], "/3gpp-nidd/v1/app/configurations", `{"externalId": "meter1@example.org", "notificationDestination": "`+app.URL+`"}`)
	mme := proc.Start(t, "mme", append(peers(append(scefs, hss)...), "-devices", sims)...)
	mme.WaitGet(device, `"nidd_open":true`)
	mme.Must(http.MethodPost, device+"/sleep", "")
	mme.WaitGet(device, `"state":"asleep"`)

	var deliveries, payloads []string
	for i, scef := range scefs {
		payloads = append(payloads, encoded(fmt.Sprint("command ", i)))
		deliveries = append(deliveries, create(t, scef, configuration+"/downlink-data-deliveries", `{"externalId": "meter1@example.org", "data": `+payloads[i]+`}`))
	}
	scefs = r.killOwners(scefs, "nidd-packet")
	mme.Must(http.MethodPost, device+"/wake", "")
	mme.WaitGet(device, `"received":[`+strings.Join(payloads, ",")+`]`)
	for _, delivery := range deliveries {
		app.waitNotified(delivery, "SUCCESS")
	}
	mme.Must(http.MethodPost, device+"/uplink", "reading")
	app.waitNotified(configuration, encoded("reading"))
	for _, scef := range scefs {
		scef.Get(configuration)
		scef.Stop()
		proc.Lacks(t, scef.Log(), "message dropped", "crashed")
	}
}

func TestPendingTriggersOutliveTheirSMSSC(t *testing.T) {
	// With no Non-IP APN to open, the devices have no cause to wake.
	keys := "," + proc.K + "," + proc.OPc
	sims := proc.File(t, "sims.csv", fmt.Sprintf("imsi,k,opc,external_id\n%s%s,meter1@example.org\n%s%[2]s,meter2@example.org\n", proc.IMSI(1), keys, proc.IMSI(2)))
	r, app := newRig(t), newApplication(t)
	hss := proc.Start(t, "hss", "-subscribers", sims)
	centres := r.members("smssc", peers(hss)...)
	iwf := proc.Start(t, "mtciwf", peers(append(centres, hss)...)...)
	scef := proc.Start(t, "scef", peers(hss, iwf)...)
	mme := proc.Start(t, "mme", append(peers(append(centres, hss)...), "-devices", sims)...)
	r.waitLinks(iwf, 5)
	r.waitLinks(scef, 2)
	r.waitLinks(mme, 4)
	trigger := func(sim, validity int) string {
		mme.WaitAttached(sim)
		mme.Must(http.MethodPost, proc.Device(sim)+"/sleep", "")
		mme.WaitGet(proc.Device(sim), `"state":"asleep"`)
		return create(t, scef, "/3gpp-device-triggering/v1/app/transactions", fmt.Sprintf(`{"externalId": "meter%d@example.org", "validityPeriod": %d,
			"priority": "NO_PRIORITY", "applicationPortId": 9200, "triggerPayload": %s, "notificationDestination": %q}`, sim, validity, encoded("call home"), app.URL))
	}
	delivered, expired := trigger(1, 3600), trigger(2, 6)
	r.waitBalanced(r.killOwners(centres, "smssc-trigger")...)

	app.waitNotified(expired, "EXPIRED") // with no message to wake it
	mme.Must(http.MethodPost, proc.Device(1)+"/wake", "")
	mme.WaitGet(proc.Device(1), `"triggers":[`+encoded("call home")+`]`)
	app.waitNotified(delivered, "SUCCESS")
}
