// A trigger through the whole core, from the application to the device.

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
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

func TestTriggerWaitsAWeekForASleepingDevice(t *testing.T) {
	r := proctest.New(t)
	meter := r.Device(ue.PSM(week, 10*time.Second))
	r.Advance(time.Minute) // attached, then asleep

	patient := r.App.Trigger(meter, []byte("eight days"), 8*day)
	hasty := r.App.Trigger(meter, []byte("six days"), 6*day)
	r.Advance(week)

	r.Expect("smssc>mme TFR", "TFA 5550", "smssc>mtciwf DRR", "mme>smssc ALR", "smssc>hss SRR", "TFA 2001", "DRR", "mtciwf>scef DNR")
	wantResult(t, patient, t8.TriggerDelivered, week)
	wantResult(t, hasty, t8.TriggerExpired, 6*day)
	wantTriggers(t, meter, "eight days")
}

func TestTriggerExpiresBeforeTheDeviceWakes(t *testing.T) {
	r := proctest.New(t)
	meter := r.Device(ue.PSM(week, 10*time.Second))
	r.Advance(time.Minute)
	trigger := r.App.Trigger(meter, []byte("six days"), 6*day)
	r.Advance(8 * day)

	r.Expect("TFA 5550", "smssc>hss RDR", "DRR", "DNR", "DNA 2001", "DRA 2001", "mme>hss NOR", "hss>smssc ALR", "ALA 2001")
	wantResult(t, trigger, t8.TriggerExpired, 6*day)
	wantTriggers(t, meter)
}

func TestLongTriggerReachesAnIdleDevice(t *testing.T) {
	r := proctest.New(t)
	meter := r.Device()
	r.Advance(time.Minute)
	long := bytes.Repeat([]byte("0123456789"), 40)
	trigger := r.App.Trigger(meter, long, time.Hour)
	r.Advance(time.Second)

	r.Expect("scef>mtciwf DAR", "mtciwf>hss SIR", "SIA 2001", "mtciwf>smssc DTR", "TFR", "TFR", "TFR", "TFR", "TFA 2001", "DRR", "DNR", "DNA 2001", "DRA 2001")
	wantResult(t, trigger, t8.TriggerDelivered, 0)
	wantTriggers(t, meter, string(long))
}

func TestSameTriggerTwiceArrivesTwice(t *testing.T) {
	r := proctest.New(t)
	meter := r.Device()
	r.Advance(time.Minute)
	for range 3 {
		trigger := r.App.Trigger(meter, []byte("wake"), 0)
		r.AdvanceUntil(time.Second, func() bool { return trigger.Result().Final() })
	}
	wantTriggers(t, meter, "wake", "wake", "wake")
}

func TestTriggerWaitsForADeviceThatIsOff(t *testing.T) {
	for _, offFor := range []time.Duration{time.Minute, 2 * time.Hour} { // before the MME purges it, and after
		r := proctest.New(t)
		meter := r.Device()
		r.Advance(time.Minute)
		meter.Detach()
		r.Advance(offFor)
		trigger, once := r.App.Trigger(meter, []byte("hello"), day), r.App.Trigger(meter, []byte("now"), 0)
		r.Advance(5 * time.Hour)
		meter.Attach()
		r.Advance(time.Minute)

		r.Expect("DTA 2001", "smssc>hss RDR", "ULR", "hss>smssc ALR", "SRA 2001", "TFA 2001")
		wantResult(t, trigger, t8.TriggerDelivered, 5*time.Hour)
		wantResult(t, once, t8.TriggerFailed, 0)
		wantTriggers(t, meter, "hello")
	}
}

func TestTriggerWaitsForMemory(t *testing.T) {
	r := proctest.New(t)
	meter := r.Device(ue.SMSMemory(1))
	r.Advance(time.Minute)
	r.App.Trigger(meter, []byte("one"), day)
	second := r.App.Trigger(meter, []byte("two"), day)
	r.Advance(5 * time.Hour)
	meter.FreeMemory()
	r.Advance(time.Minute)

	r.Expect("TFA 2001", "TFA 5555", "RDR", "mme>hss NOR", "hss>smssc ALR", "SRA 2001", "TFA 2001")
	wantResult(t, second, t8.TriggerDelivered, 5*time.Hour)
	wantTriggers(t, meter, "one", "two")
}

func TestTriggerMeetsAPagingWindow(t *testing.T) {
	for _, cycle := range []time.Duration{21 * time.Second, 3 * time.Hour} {
		r := proctest.New(t)
		meter := r.Device(ue.EDRX(cycle), ue.PSM(week, week))
		r.Advance(time.Minute)
		trigger := r.App.Trigger(meter, []byte("hello"), day)
		r.Advance(cycle)
		proctest.Equal(t, "the result", trigger.Result(), t8.TriggerDelivered)
		r.WantMessages("RDR", 0)
		if n := len(r.Messages("TFR")); n > 2 {
			t.Errorf("with a cycle of %v there were %d TFRs", cycle, n)
		}
	}
}

func TestTriggerFollowsADeviceToAnSGSN(t *testing.T) {
	r := proctest.New(t, nftest.WithBlueprint(nftest.Blueprint{Name: "sgsn", Peers: []string{"hss", "smssc"}, Wire: func(c *nftest.Core, node *nf.Node) error {
		mme.Add(node, c.NewArea("sgsn", tgpp.RATTypeUTRAN), mme.WithRoles(device.SGSN), mme.WithSGSNNumber("15550001111"))
		return nil
	}}))
	meter := r.Device(ue.PSM(week, 0))
	r.Advance(time.Minute)
	trigger := r.App.Trigger(meter, []byte("hello"), 2*week)
	r.Advance(time.Hour)
	meter.Move(r.Area("sgsn"))
	meter.Wake()
	r.Advance(time.Minute)

	r.Expect("mme>smssc TFA 5550", "sgsn>hss ULR", "ALR", "smssc>hss SRR", "sgsn>smssc TFA 2001")
	wantResult(t, trigger, t8.TriggerDelivered, time.Hour)
	wantTriggers(t, meter, "hello")
}

func TestRecallAndReplaceThroughTheCore(t *testing.T) {
	r := proctest.New(t)
	meter := r.Device(ue.PSM(day, 0))
	r.Advance(time.Minute)
	recalled, replaced := r.App.Trigger(meter, []byte("recalled"), week), r.App.Trigger(meter, []byte("old"), week)
	proctest.NoError(t, "recalling", recalled.Recall())
	for i := range 20 { // more often than a transaction has reference numbers
		proctest.NoError(t, "replacing", replaced.Replace([]byte{'a' + byte(i)}))
		proctest.Equal(t, "the result", replaced.Result(), t8.TriggerReplaced)
	}
	r.Advance(day)

	wantResult(t, recalled, t8.TriggerTerminated, 0)
	wantResult(t, replaced, t8.TriggerDelivered, day)
	wantTriggers(t, meter, "t")
	r.WantMessages("DRR", 1)
}

// wantResult checks a trigger's result, and to the minute how long it took.
func wantResult(t *testing.T, trigger *nftest.Trigger, result t8.DeliveryResult, after time.Duration) {
	t.Helper()
	if trigger.Result() != result || (trigger.Waited()-after).Abs() > time.Minute {
		t.Errorf("the result is %s after %v (%v), want %s after %v", trigger.Result(), trigger.Waited(), trigger.Err(), result, after)
	}
}
