package trigger_test

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mtciwf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/testdata/t8test"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

type triggerRig struct {
	*nftest.Lab
	t      *testing.T
	meter  *ue.Device
	client *t8.Client
	inbox  *nftest.Inbox
}

// newTriggerRig has a meter that has just gone to sleep for a day.
func newTriggerRig(t *testing.T, options ...nftest.Option) *triggerRig {
	lab := t8test.New(t, options...)
	r := &triggerRig{lab, t, lab.Device(ue.PSM(24*time.Hour, 0)), lab.T8("app"), lab.Inbox()}
	lab.Advance(time.Minute)
	return r
}

func (r *triggerRig) body(payload string) t8.Trigger {
	return t8.Trigger{
		Device: t8.Device{ExternalID: r.meter.Config().ExternalID}, ValidityPeriod: 2 * 86400, Priority: t8.NoPriority,
		ApplicationPortID: 16000, TriggerPayload: []byte(payload), NotificationDestination: r.inbox.URL,
	}
}

// want checks an exchange for its result, or for the status of its refusal.
func (r *triggerRig) want(result t8.DeliveryResult, status int) func(t8.Trigger, error) t8.Link {
	return func(got t8.Trigger, err error) t8.Link {
		r.t.Helper()
		if got.DeliveryResult != result || t8.StatusOf(err) != status {
			r.t.Fatalf("got %q and %v, want %q and %d", got.DeliveryResult, err, result, status)
		}
		return got.Self
	}
}

func (r *triggerRig) post(body t8.Trigger) t8.Link {
	r.t.Helper()
	return r.want(t8.Triggered, 0)(r.client.CreateTrigger(r.t.Context(), body))
}

func (r *triggerRig) wantEnd(received string, reports ...t8.TriggerReport) {
	r.t.Helper()
	var payloads []string
	for _, payload := range r.meter.Status().Triggers {
		payloads = append(payloads, string(payload))
	}
	if got := nftest.Notified[t8.TriggerReport](r.inbox); strings.Join(payloads, " ") != received || !slices.Equal(got, reports) {
		r.t.Errorf("the device has %q and the application %v, want %q and %v", payloads, got, received, reports)
	}
}

func TestTriggerOperations(t *testing.T) {
	r, ctx := newTriggerRig(t), t.Context()
	brief := r.body("brief")
	brief.ValidityPeriod = 60
	urgent := r.body("urgent")
	urgent.Priority, urgent.Device = t8.WithPriority, t8.Device{MSISDN: r.meter.Config().MSISDN}
	expired, replaced, recalled, first := r.post(brief), r.post(r.body("old")), r.post(r.body("recalled")), r.post(urgent)

	r.want(t8.TriggerReplaced, 0)(r.client.ReplaceTrigger(ctx, inPlaceOf(replaced, r.body("new"))))
	r.want("", http.StatusBadRequest)(r.client.ReplaceTrigger(ctx, inPlaceOf(replaced, urgent)))
	r.want(t8.TriggerTerminated, 0)(r.client.RecallTrigger(ctx, recalled))
	r.want("", http.StatusNotFound)(r.client.GetTrigger(ctx, recalled))
	if got, err := r.client.GetTrigger(ctx, replaced); err != nil || string(got.TriggerPayload) != "new" || got.Self != replaced {
		t.Errorf("read %+v, %v", got, err)
	}
	if all, err := r.client.ListTriggers(ctx); err != nil || len(all) != 3 {
		t.Errorf("listed %+v, %v", all, err)
	}
	r.Advance(24 * time.Hour)

	r.wantEnd("urgent new", t8.TriggerReport{Transaction: expired, Result: "EXPIRED"},
		t8.TriggerReport{Transaction: first, Result: "SUCCESS"}, t8.TriggerReport{Transaction: replaced, Result: "SUCCESS"})
	if all, err := r.client.ListTriggers(ctx); err != nil || len(all) != 0 {
		t.Errorf("listed %+v, %v", all, err)
	}
	r.want(t8.TriggerDelivered, 0)(r.client.GetTrigger(ctx, first))
	r.want(t8.TriggerDelivered, 0)(r.client.RecallTrigger(ctx, first))
	r.want(t8.Triggered, 0)(r.client.ReplaceTrigger(ctx, inPlaceOf(replaced, r.body("too late to replace"))))
	r.Advance(26 * time.Hour)
	r.want("", http.StatusNotFound)(r.client.GetTrigger(ctx, replaced))
	if n := r.meter.Status().Triggered; n != 3 {
		t.Errorf("the device has %d triggers", n)
	}
}

func TestTriggersOfAnotherApplicationAreUnseen(t *testing.T) {
	r, ctx := newTriggerRig(t), t.Context()
	mine, other := r.post(r.body("mine")), r.T8("other")
	theirs := t8.Link(strings.Replace(string(mine), "/app/", "/other/", 1))
	r.want("", http.StatusNotFound)(other.GetTrigger(ctx, theirs))
	r.want("", http.StatusNotFound)(other.ReplaceTrigger(ctx, inPlaceOf(theirs, r.body("theirs"))))
	r.want("", http.StatusNotFound)(other.RecallTrigger(ctx, theirs))
	r.want("", http.StatusNotFound)(r.client.GetTrigger(ctx, mine[:len(mine)-1]))
	if all, err := other.ListTriggers(ctx); err != nil || len(all) != 0 {
		t.Errorf("listed %+v, %v", all, err)
	}
}

func TestTriggerRefusals(t *testing.T) {
	r := newTriggerRig(t,
		nftest.WithSCEF(scef.WithSCSIdentity("1000"), scef.WithSCSIdentityOf("barred", "2000"), scef.WithSCSIdentityOf("stranger", "3000")),
		nftest.WithMTCIWF(mtciwf.WithSCS(trigger.SCS{Identity: "1000", Rate: 2}), mtciwf.WithSCS(trigger.SCS{Identity: "2000"})),
		nftest.WithHSS(hss.WithTriggers(trigger.HSSConfig{Authorise: func(scs tgpp.MSISDN, _ tgpp.IMSI) error {
			if scs == "2000" {
				return s6m.ErrUnauthorizedRequestingEntity
			}
			return nil
		}})))
	for _, c := range []struct {
		application string
		change      func(*t8.Trigger)
		status      int
		says        string
	}{
		{"app", func(b *t8.Trigger) { b.Priority = "URGENT" }, 400, "/priority"},
		{"app", func(b *t8.Trigger) { b.SupportedFeatures = "all" }, 400, "/supportedFeatures"},
		{"app", func(b *t8.Trigger) { b.MSISDN = "1" }, 400, "/externalId"},
		{"app", func(b *t8.Trigger) { b.NotificationDestination = "" }, 400, "/notificationDestination"},
		{"app", func(b *t8.Trigger) { b.TriggerPayload = make([]byte, 4097) }, 400, "/triggerPayload"},
		{"app", func(b *t8.Trigger) { b.ValidityPeriod = 1 << 30 }, 400, "/validityPeriod"},
		{"barred", func(*t8.Trigger) {}, 403, "does not allow"},
		{"stranger", func(*t8.Trigger) {}, 403, "does not allow"},
		{"app", func(b *t8.Trigger) { b.ExternalID = "nobody@example.org" }, 404, "does not know"},
		{"app", func(b *t8.Trigger) { b.ExternalID = "nobody@example.org" }, 404, "does not know"},
		{"app", func(*t8.Trigger) {}, 429, "faster"},
	} {
		body := r.body("hi")
		c.change(&body)
		if _, err := r.T8(c.application).CreateTrigger(t.Context(), body); t8.StatusOf(err) != c.status || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %d and %q", err, c.status, c.says)
		}
	}
	r.Advance(25 * time.Hour)
	r.wantEnd("")
}

func TestSCEFGoesOnAskingWhileTheCentreFails(t *testing.T) {
	r := newTriggerRig(t)
	old := r.post(r.body("old"))
	r.Machine("smssc").FailWrites()
	r.want("", http.StatusServiceUnavailable)(r.client.ReplaceTrigger(t.Context(), inPlaceOf(old, r.body("new"))))
	later := r.post(r.body("later"))
	r.want("", http.StatusServiceUnavailable)(r.client.RecallTrigger(t.Context(), later))
	r.Advance(time.Hour)
	r.Machine("smssc").Mend()
	r.Advance(24 * time.Hour)
	r.wantEnd("old later", t8.TriggerReport{Transaction: old, Result: "SUCCESS"}, t8.TriggerReport{Transaction: later, Result: "SUCCESS"})
}

func TestTriggerThatTheNetworkNeverConfirms(t *testing.T) {
	r := newTriggerRig(t)
	r.Machine("mtciwf").FailWrites()
	body := r.body("hi")
	body.ValidityPeriod = 600
	link := r.post(body)
	r.Advance(2 * time.Hour)
	r.wantEnd("", t8.TriggerReport{Transaction: link, Result: "UNCONFIRMED"})
}

func TestTriggerFeaturesAreAnswered(t *testing.T) {
	r := newTriggerRig(t)
	body := r.body("hi")
	body.SupportedFeatures = "3"
	if got, err := r.client.CreateTrigger(t.Context(), body); err != nil || got.SupportedFeatures != "0" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestNotificationThatIsNoReportIsRefused(t *testing.T) {
	lab := nftest.New(t)
	for _, c := range []struct {
		notification *tsp.DeviceNotification
		result       diameter.Result
		blamed       uint32
	}{
		{nil, diameter.ErrMissingAVP, 3002},
		{&tsp.DeviceNotification{ActionType: tsp.ActionTypeDeviceTriggerRequest}, diameter.ErrInvalidAVPValue, 3005},
		{&tsp.DeviceNotification{ActionType: tsp.ActionTypeDeliveryReport}, diameter.ErrMissingAVP, 3009},
	} {
		req := &tsp.DNR{DeviceNotification: c.notification}
		req.DestinationHost = lab.Host("scef")
		ans, err := tsp.CallDNR(t.Context(), lab.Machine("mtciwf").Node(), req)
		if !errors.Is(err, c.result) || len(ans.FailedAVP) != 1 || ans.FailedAVP[0].Code != c.blamed {
			t.Errorf("answered %v, %v; want Failed-AVP %d", ans, err, c.blamed)
		}
	}
}

func inPlaceOf(transaction t8.Link, t t8.Trigger) t8.Trigger {
	t.Self = transaction
	return t
}
