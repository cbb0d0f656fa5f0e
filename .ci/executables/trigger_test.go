package executables

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/testdata/testenv/openapi"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

// Five processes are given only their peers. The SMS-SC is killed while the device sleeps.
func TestTriggersCrossFiveProcessesAndASIGKILL(t *testing.T) {
	sims := proc.SIMs(t, 1)
	hss := proc.Start(t, "hss", "-subscribers", sims)
	mme := proc.Start(t, "mme", "-devices", sims, "-peer", hss.Peer())
	scef := proc.Start(t, "scef", "-peer", hss.Peer(), "-peer", mme.Peer())
	iwf := proc.Start(t, "mtciwf", "-peer", hss.Peer(), "-peer", scef.Peer())
	centre := proc.Start(t, "smssc", "-data", t.TempDir(), "-peer", hss.Peer(), "-peer", mme.Peer(), "-peer", iwf.Peer())
	iwf.WaitPeer(hss.Host)
	iwf.WaitPeer(centre.Host)
	scef.WaitPeer(iwf.Host)
	mme.WaitAttached(1)
	mme.Must(http.MethodPost, proc.Device(1)+"/sleep", "")
	mme.WaitGet(proc.Device(1), "asleep")

	reports := make(chan t8.TriggerReport, 8)
	valid := openapi.New(t)
	app := httptest.NewServer(valid.Callback(func(w http.ResponseWriter, r *http.Request) {
		var report t8.TriggerReport
		if err := json.NewDecoder(r.Body).Decode(&report); err != nil {
			t.Error(err)
		}
		reports <- report
		w.WriteHeader(http.StatusNoContent)
	}))
	defer app.Close()
	client := &t8.Client{Root: scef.HTTP, Application: "app", Transport: valid.Transport(app.Client().Transport)}
	body := func(payload string) t8.Trigger {
		return t8.Trigger{
			Device: t8.Device{ExternalID: "meter1@example.org"}, ValidityPeriod: 86400, Priority: t8.NoPriority,
			ApplicationPortID: 16000, TriggerPayload: []byte(payload), NotificationDestination: t8.Link(app.URL),
		}
	}
	must := func(got t8.Trigger, err error) t8.Link {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return got.Self
	}
	ctx := t.Context()
	kept := must(client.CreateTrigger(ctx, body("one")))
	replacement := body("new")
	replacement.Self = must(client.CreateTrigger(ctx, body("old")))
	replaced := must(client.ReplaceTrigger(ctx, replacement))
	must(client.RecallTrigger(ctx, must(client.CreateTrigger(ctx, body("recalled")))))

	centre.Restart()
	mme.Must(http.MethodPost, proc.Device(1)+"/wake", "")
	for range 2 {
		select {
		case report := <-reports:
			if report.Result != t8.TriggerDelivered || report.Transaction != kept && report.Transaction != replaced {
				t.Errorf("reported %+v", report)
			}
		case <-time.After(proc.Timeout):
			t.Fatal("no report came")
		}
	}
	if device := mme.Get(proc.Device(1)); !strings.Contains(device, `"triggers":["b25l","bmV3"]`) {
		t.Errorf("the device is %s", device)
	}
}

// The kill comes in the middle of a stream of triggers, recalls and replacements.
func TestKilledCentreKeepsItsWord(t *testing.T) {
	centre := proc.Start(t, "smssc", "-data", t.TempDir())
	var present atomic.Bool
	var mu sync.Mutex
	delivered := map[string]bool{}
	config := nf.Config{}
	config.Diameter.Reconnect = 100 * time.Millisecond
	peer := proc.NewNode("peer", config, centre)
	t4.HandleDRR(peer, func(context.Context, *t4.DRR) (*t4.DRA, error) { return nil, nil })
	sgd.HandleTFR(peer, func(_ context.Context, req *sgd.TFR) (*sgd.TFA, error) {
		if !present.Load() {
			return &sgd.TFA{RequestedRetransmissionTime: time.Now().Add(2 * time.Second)}, sgd.ErrAbsentUser
		}
		m, err := new(sms.Inbox).Add(req.SMRPUI)
		if err == nil {
			mu.Lock()
			defer mu.Unlock()
			delivered[string(m.Payload)] = true
		}
		return nil, err
	})
	proc.StartNode(t, peer)

	// Each device is sent a trigger, which is then kept, recalled or replaced.
	var required, forbidden []string // payloads that must, and must not, be delivered
	var either [][2]string           // after an unanswered replacement, exactly one of the two must be
	var done atomic.Int64
	var senders sync.WaitGroup
	sendDTR := func(device int, action t4.TriggerAction, reference uint32, payload string) error {
		_, err := t4.CallDTR(t.Context(), peer, &t4.DTR{
			UserIdentifier: tgpp.UserIdentifier{UserName: proc.IMSI(device)}, SMRPSMEA: []byte{2, 0x91, 0x21}, Payload: []byte(payload),
			ServingNode:     &tgpp.ServingNode{MMEName: peer.Host(), MMERealm: peer.Realm(), MMENumberForMTSMS: "1"},
			ReferenceNumber: diameter.Some(reference), OldReferenceNumber: diameter.Some[uint32](1), TriggerAction: diameter.Some(action),
		})
		if _, answered := errors.AsType[diameter.Result](err); answered {
			t.Errorf("device %d: %v", device, err)
		}
		return err
	}
	for sender := range 8 {
		senders.Go(func() {
			for device := sender; ; device += 8 {
				old, next, action := fmt.Sprint("old ", device), fmt.Sprint("new ", device), t4.TriggerAction(device%3)
				if sendDTR(device, t4.TriggerActionTrigger, 1, old) != nil {
					return
				}
				var err error
				if action != t4.TriggerActionTrigger {
					err = sendDTR(device, action, 2, next)
				}
				mu.Lock()
				switch {
				case action == t4.TriggerActionTrigger:
					required = append(required, old)
				case action == t4.TriggerActionRecall && err == nil:
					forbidden = append(forbidden, old)
				case action == t4.TriggerActionReplace && err == nil:
					required, forbidden = append(required, next), append(forbidden, old)
				case action == t4.TriggerActionReplace:
					either = append(either, [2]string{old, next})
				}
				mu.Unlock()
				done.Add(1)
			}
		})
	}
	proc.Eventually(t, "300 devices' triggers", func() bool { return done.Load() >= 300 })
	centre.Kill()
	senders.Wait()
	present.Store(true)
	centre.Restart()

	proc.Eventually(t, "every trigger that was accepted", func() bool {
		mu.Lock()
		defer mu.Unlock()
		return !slices.ContainsFunc(required, func(payload string) bool { return !delivered[payload] }) &&
			!slices.ContainsFunc(either, func(pair [2]string) bool { return !delivered[pair[0]] && !delivered[pair[1]] })
	})
	centre.Stop()
	mu.Lock()
	defer mu.Unlock()
	for _, pair := range either {
		if delivered[pair[0]] && delivered[pair[1]] {
			t.Errorf("both of %q were delivered", pair)
		}
	}
	if i := slices.IndexFunc(forbidden, func(payload string) bool { return delivered[payload] }); i >= 0 {
		t.Errorf("%q was delivered", forbidden[i])
	}
}

func TestSettingsAreChecked(t *testing.T) {
	for _, c := range []struct{ name, config, says string }{
		{"smssc", "senders: [\"+1555\"]\nimsi_prefixes: [\"00101\"]\n", ""},
		{"smssc", "address: 12x\n", "line 1: address"},
		{"smssc", "max_per_device: 500\n", "max_per_device"},
		{"mtciwf", "scs:\n- {identity: \"1555\", quota: 10, hosts: [scef.example.org]}\n", ""},
		{"mtciwf", "scs:\n- {quota: 10}\n", "entry 1 has no identity"},
	} {
		got := proc.Run(t, c.name, "-check", "-config", proc.File(t, "config.yaml", c.config))
		if (got.Status == 0) != (c.says == "") || !strings.Contains(got.Stderr, c.says) {
			t.Errorf("%s with %q: %+v", c.name, c.config, got)
		}
	}
}
