package executables

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/testdata/testenv/openapi"
)

// A simulated device cannot leave its MME's process. So the second MME has a copy of
// the device, whose attach stands for the move.
func TestPacketsOutliveSIGKILLAndArriveAtAnotherMME(t *testing.T) {
	statuses := make(chan t8.NIDDDeliveryStatusNotification, 16)
	valid := openapi.New(t)
	callback := httptest.NewServer(valid.Callback(func(_ http.ResponseWriter, r *http.Request) {
		var n t8.NIDDDeliveryStatusNotification
		if err := json.NewDecoder(r.Body).Decode(&n); err != nil {
			t.Error(err)
		}
		statuses <- n
	}))
	defer callback.Close()
	sims := proc.SIMs(t, 1)
	hss := proc.Start(t, "hss", "-subscribers", sims, "-data", t.TempDir())
	scef := proc.Start(t, "scef", "-peer", hss.Peer(), "-data", t.TempDir())
	scef.WaitPeer(hss.Host)
	client := t8.Client{Root: scef.HTTP, Application: "app", Transport: valid.Transport(scef.Client.Transport)}
	config, err := client.CreateConfiguration(t.Context(), t8.NIDDConfiguration{Device: t8.Device{ExternalID: "meter1@example.org"}, NotificationDestination: t8.Link(callback.URL)})
	if err != nil {
		t.Fatal(err)
	}
	serve := func(name string) *proc.NF {
		return proc.Start(t, "mme", "-host", name+"."+proc.Realm, "-devices", sims, "-peer", hss.Peer(), "-peer", scef.Peer(), "-data", t.TempDir())
	}
	old := serve("mme1")
	old.WaitGet(proc.Device(1), `"nidd_open":true`)
	old.Must(http.MethodPost, proc.Device(1)+"/sleep", "")
	old.WaitGet(proc.Device(1), "asleep")
	var links []t8.Link
	for _, text := range []string{"one", "two", "six"} {
		packet, err := client.SendDownlink(t.Context(), config, t8.NIDDDownlinkDataTransfer{Data: []byte(text)})
		if err != nil {
			t.Fatal(err)
		}
		links = append(links, packet.Self)
	}
	scef.Restart()
	serve("mme2").WaitGet(proc.Device(1), `["b25l","dHdv","c2l4"]`)
	for _, link := range links {
		select {
		case n := <-statuses:
			if n.Transfer != link || n.DeliveryStatus != t8.Success {
				t.Errorf("got %v, want the success of %s", n, link)
			}
		case <-time.After(proc.Timeout):
			t.Fatal("no status for", link)
		}
	}
}
