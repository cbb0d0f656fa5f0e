package trigger_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

const (
	week = 7 * day
)

func TestTriggerWaitsAWeekForASleepingDevice(t *testing.T) {
	lab := nftest.New(t)
	meter := lab.Device(ue.PSM(week, 10*time.Second))
	lab.Advance(time.Minute) // attached, then asleep

	patient := lab.App.Trigger(meter, []byte("eight days"), 8*day)
	hasty := lab.App.Trigger(meter, []byte("six days"), 6*day)
	lab.Advance(week)

	lab.Expect("smssc>mme TFR", "TFA 5550", "smssc>mtciwf DRR", "mme>smssc ALR", "smssc>hss SRR", "TFA 2001", "DRR", "mtciwf>scef DNR")
	wantResult(t, patient, t8.TriggerDelivered, week)
	wantResult(t, hasty, t8.TriggerExpired, 6*day)
	wantTriggers(t, meter, "eight days")
}

func wantResult(t *testing.T, trigger *nftest.Trigger, result t8.DeliveryResult, after time.Duration) {
	t.Helper()
	if trigger.Result() != result || (trigger.Waited()-after).Abs() > time.Minute {
		t.Errorf("the result is %s after %v (%v), want %s after %v", trigger.Result(), trigger.Waited(), trigger.Err(), result, after)
	}
}

func wantTriggers(t *testing.T, d *ue.Device, want string) {
	t.Helper()
	if got := bytes.Join(d.Status().Triggers, []byte(",")); string(got) != want {
		t.Errorf("the device has %q, want %q", got, want)
	}
}

func TestTriggerExpiresBeforeTheDeviceWakes(t *testing.T) {
	lab := nftest.New(t)
	meter := lab.Device(ue.PSM(week, 10*time.Second))
	lab.Advance(time.Minute)
	trigger := lab.App.Trigger(meter, []byte("six days"), 6*day)
	lab.Advance(8 * day)

	lab.Expect("TFA 5550", "smssc>hss RDR", "DRR", "DNR", "DNA 2001", "DRA 2001", "mme>hss NOR", "hss>smssc ALR", "ALA 2001")
	wantResult(t, trigger, t8.TriggerExpired, 6*day)
	wantTriggers(t, meter, "")
}

func TestLongTriggerReachesAnIdleDevice(t *testing.T) {
	lab := nftest.New(t)
	meter := lab.Device()
	lab.Advance(time.Minute)
	long := bytes.Repeat([]byte("0123456789"), 40)
	trigger := lab.App.Trigger(meter, long, time.Hour)
	lab.Advance(time.Second)

	lab.Expect("scef>mtciwf DAR", "mtciwf>hss SIR", "SIA 2001", "mtciwf>smssc DTR", "TFR", "TFR", "TFR", "TFR", "TFA 2001", "DRR", "DNR", "DNA 2001", "DRA 2001")
	wantResult(t, trigger, t8.TriggerDelivered, 0)
	wantTriggers(t, meter, string(long))
}

func TestSameTriggerTwiceArrivesTwice(t *testing.T) {
	lab := nftest.New(t)
	meter := lab.Device()
	lab.Advance(time.Minute)
	for range 3 {
		trigger := lab.App.Trigger(meter, []byte("wake"), 0)
		lab.AdvanceUntil(time.Second, func() bool { return trigger.Result().Final() })
	}
	wantTriggers(t, meter, "wake,wake,wake")
}

func TestTriggerWaitsForADeviceThatIsOff(t *testing.T) {
	for _, offFor := range []time.Duration{time.Minute, 2 * time.Hour} { // before the MME purges it, and after
		lab := nftest.New(t)
		meter := lab.Device()
		lab.Advance(time.Minute)
		meter.Detach()
		lab.Advance(offFor)
		trigger, once := lab.App.Trigger(meter, []byte("hello"), day), lab.App.Trigger(meter, []byte("now"), 0)
		lab.Advance(5 * time.Hour)
		meter.Attach()
		lab.Advance(time.Minute)

		lab.Expect("DTA 2001", "smssc>hss RDR", "ULR", "hss>smssc ALR", "SRA 2001", "TFA 2001")
		wantResult(t, trigger, t8.TriggerDelivered, 5*time.Hour)
		wantResult(t, once, t8.TriggerFailed, 0)
		wantTriggers(t, meter, "hello")
	}
}

func TestTriggerWaitsForMemory(t *testing.T) {
	lab := nftest.New(t)
	meter := lab.Device(ue.SMSMemory(1))
	lab.Advance(time.Minute)
	lab.App.Trigger(meter, []byte("one"), day)
	second := lab.App.Trigger(meter, []byte("two"), day)
	lab.Advance(5 * time.Hour)
	meter.FreeMemory()
	lab.Advance(time.Minute)

	lab.Expect("TFA 2001", "TFA 5555", "RDR", "mme>hss NOR", "hss>smssc ALR", "SRA 2001", "TFA 2001")
	wantResult(t, second, t8.TriggerDelivered, 5*time.Hour)
	wantTriggers(t, meter, "one,two")
}

func TestTriggerMeetsAPagingWindow(t *testing.T) {
	for _, cycle := range []time.Duration{21 * time.Second, 3 * time.Hour} {
		lab := nftest.New(t)
		meter := lab.Device(ue.EDRX(cycle), ue.PSM(week, week))
		lab.Advance(time.Minute)
		trigger := lab.App.Trigger(meter, []byte("hello"), day)
		lab.Advance(cycle)
		if n := len(lab.Messages("TFR")); trigger.Result() != t8.TriggerDelivered || n > 2 || len(lab.Messages("RDR")) > 0 {
			t.Errorf("with a cycle of %v: %s after %d TFRs", cycle, trigger.Result(), n)
		}
	}
}

func TestTriggerFollowsADeviceToAnSGSN(t *testing.T) {
	lab := nftest.New(t, nftest.WithBlueprint(nftest.Blueprint{Name: "sgsn", Peers: []string{"hss", "smssc"}, Wire: func(c *nftest.Core, node *nf.Node) error {
		mme.Add(node, c.NewArea("sgsn", tgpp.RATTypeUTRAN), mme.WithRoles(device.SGSN), mme.WithSGSNNumber("15550001111"))
		return nil
	}}))
	meter := lab.Device(ue.PSM(week, 0))
	lab.Advance(time.Minute)
	trigger := lab.App.Trigger(meter, []byte("hello"), 2*week)
	lab.Advance(time.Hour)
	meter.Move(lab.Area("sgsn"))
	meter.Wake()
	lab.Advance(time.Minute)

	lab.Expect("mme>smssc TFA 5550", "sgsn>hss ULR", "ALR", "smssc>hss SRR", "sgsn>smssc TFA 2001")
	wantResult(t, trigger, t8.TriggerDelivered, time.Hour)
	wantTriggers(t, meter, "hello")
}

func TestRecallAndReplaceThroughTheCore(t *testing.T) {
	lab := nftest.New(t)
	meter := lab.Device(ue.PSM(day, 0))
	lab.Advance(time.Minute)
	recalled, replaced := lab.App.Trigger(meter, []byte("recalled"), week), lab.App.Trigger(meter, []byte("old"), week)
	if err := recalled.Recall(); err != nil {
		t.Fatal(err)
	}
	for i := range 20 { // more than a transaction has references
		if err := replaced.Replace([]byte{'a' + byte(i)}); err != nil || replaced.Result() != t8.TriggerReplaced {
			t.Fatal(err, replaced.Result())
		}
	}
	lab.Advance(day)

	wantResult(t, recalled, t8.TriggerTerminated, 0)
	wantResult(t, replaced, t8.TriggerDelivered, day)
	wantTriggers(t, meter, "t")
	if n := len(lab.Messages("DRR")); n != 1 {
		t.Errorf("%d reports", n)
	}
}
