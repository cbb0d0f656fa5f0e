// Short messages at the serving node (TS 29.338 6.2.2).

package trigger_test

import (
	"context"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
)

func TestForwardShortMessage(t *testing.T) {
	r := proctest.New(t, proctest.InPlaceOf("smssc", proctest.Answers(func(*s6c.ALR) (*s6c.ALA, error) { return nil, nil })))
	meter := r.Device(ue.PSM(24*time.Hour, time.Hour))
	r.Advance(time.Minute)
	request := func(change func(*sgd.TFR)) *sgd.TFR {
		m := sms.Message{Sender: sms.Address{1, 0x91, 0xf1}, Protocol: sms.DeviceTrigger, Stamp: r.Now()}
		req := &sgd.TFR{UserName: meter.Config().IMSI, SCAddress: "1", SMRPUI: m.Split()[0]}
		req.DestinationHost = r.Host("mme")
		change(req)
		return req
	}
	forward := func(want error, change func(*sgd.TFR)) *sgd.TFA {
		t.Helper()
		return proctest.Call(r, "smssc", "mme", request(change), want)
	}
	plain := func(*sgd.TFR) {}
	waiting := func(d time.Duration) func(*sgd.TFR) {
		return func(req *sgd.TFR) { req.MaximumRetransmissionTime, req.SMSGMSCAddress = r.Now().Add(d), "1" }
	}

	forward(sgd.ErrUserUnknown, func(req *sgd.TFR) { req.UserName = "001019999999999" })
	forward(nil, plain)
	malformed := forward(sgd.ErrSMDeliveryFailure, func(req *sgd.TFR) { req.SMRPUI = []byte{1} })
	proctest.Equal(t, "the cause for a malformed message", malformed.SMDeliveryFailureCause.SMEnumeratedDeliveryFailureCause, 1)
	meter.FillMemory()
	proctest.Equal(t, "the cause for a full memory", forward(sgd.ErrSMDeliveryFailure, plain).SMDeliveryFailureCause.SMEnumeratedDeliveryFailureCause, 0)
	meter.FreeMemory()
	r.Advance(2 * time.Hour)
	r.Expect("TFA 5555", "TFA 5555", "mme>hss NOR")

	// If the SMS-SC will wait until the device wakes, the MME gives it that time, and later alerts it directly.
	if in := forward(sgd.ErrAbsentUser, waiting(48*time.Hour)).RequestedRetransmissionTime.Sub(r.Now()); (in - 22*time.Hour).Abs() > time.Minute {
		t.Errorf("to be sent again in %v", in)
	}
	meter.Wake()
	r.Advance(2 * time.Hour)
	proctest.Equal(t, "the time given to an SMS-SC that will not wait", forward(sgd.ErrAbsentUser, waiting(time.Hour)).RequestedRetransmissionTime, time.Time{})
	meter.Wake()
	r.Advance(time.Minute)
	r.Expect("TFA 5550", "mme>smssc ALR", "TFA 5550", "mme>hss NOR")
	r.WantMessages("ALR", 1)
	r.WantMessages("NOR", 2)

	// While the MME pages a device that is out of coverage, it refuses another message as busy.
	meter.Move(nil)
	r.Advance(time.Second)
	ctx, cancel := context.WithCancel(t.Context())
	r.MME.System().World().At(r.Now().Add(time.Second), cancel)
	_, _ = sgd.CallTFR(ctx, r.Machine("smssc").Node(), request(plain))
	forward(sgd.ErrUserBusyForMTSMS, plain)
	r.Advance(time.Minute)
	r.Expect("TFA 5551", "TFA 5550")
}
