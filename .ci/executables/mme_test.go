package executables

import (
	"context"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/nidd"
)

func TestSimRoutes(t *testing.T) {
	sims, device := proc.SIMs(t, 1), proc.Device(1)
	hss := proc.Start(t, "hss", "-subscribers", sims, "-scef", "scef."+proc.Realm)
	mme := proc.Start(t, "mme", "-devices", sims, "-peer", hss.Peer())
	uplinks := make(chan string, 2)
	proc.StartNode(t, scef.Add(proc.NewNode("scef", nf.Config{}, mme, hss), scef.WithDefaultApplication("app"),
		scef.WithUplink(func(_ context.Context, u nidd.Uplink) error {
			uplinks <- string(u.Data)
			return nil
		})).Node)

	mme.WaitGet(device, `"nidd_open":true`)
	proc.Contains(t, mme.Get(device), `"received":[]`, `"triggers":[]`)
	proc.Contains(t, mme.Must("POST", device+"/sleep", ""), `"state":"asleep"`)
	proc.Contains(t, mme.Must("POST", device+"/wake", ""), `"state":"connected"`)
	mme.Must("POST", device+"/uplink", "\x00\xffreading")
	proc.Eventually(t, "the uplink", func() bool { return len(uplinks) > 0 })
	if got := <-uplinks; got != "\x00\xffreading" {
		t.Errorf("uplink %q", got)
	}
	proc.Contains(t, mme.Must("POST", device+"/detach", ""), `"state":"detached"`)

	for _, c := range []struct {
		method, path, body string
		want               int
	}{
		{"POST", device + "/uplink", "switched off", 409},
		{"POST", device + "/uplink", strings.Repeat("x", 1<<20+1), 413},
		{"GET", proc.Device(2), "", 404},
		{"POST", device + "/explode", "", 404},
		{"GET", device + "/attach", "", 405},
	} {
		if status, body := mme.Do(c.method, c.path, c.body); status != c.want {
			t.Errorf("%s %s: %d %s, want %d", c.method, c.path, status, body, c.want)
		}
	}
	mme.Must("POST", device+"/attach", "")
	mme.WaitGet(device, `"nidd_open":true`)
	if got := mme.Metric("troupe_peer_up"); got != 1 || strings.Count(mme.Get("/admin/peers"), `"url"`) != 1 {
		t.Errorf("the MME dials more than it was told to: %s", mme.Get("/admin/peers"))
	}
	mme.Stop()
}

func TestDevicesWaitForAnHSS(t *testing.T) {
	const fleet = 600 // several waves
	sims := proc.SIMs(t, fleet)
	mme := proc.Start(t, "mme", "-devices", sims)
	proc.Contains(t, mme.Get(proc.Device(1)), `"state":"detached"`, "no HSS")
	mme.Must("POST", proc.Device(1)+"/detach", "")

	proc.Start(t, "hss", "-subscribers", proc.SIMs(t, fleet-1), "-peer", mme.Peer())
	mme.WaitAttached(fleet - 1)
	mme.WaitGet(proc.Device(fleet), `"trouble":"`+string(radio.UnknownIMSI))
	proc.Contains(t, mme.Get(proc.Device(fleet)), `"state":"detached"`)
	proc.Contains(t, mme.Get(proc.Device(1)), `"state":"detached"`)
}
