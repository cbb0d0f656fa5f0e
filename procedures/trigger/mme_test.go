package trigger_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

func TestForwardShortMessage(t *testing.T) {
	lab := nftest.New(t, nftest.WithNode("smssc", func(node *nf.Node) error {
		node.Advertise(sgd.Application, t4.Application)
		transport.Dispatch(node.Node, func(in *transport.Incoming[*s6c.ALR]) { in.Settle(nil) })
		return nil
	}))
	meter := lab.Device(ue.PSM(24*time.Hour, time.Hour))
	lab.Advance(time.Minute)
	request := func(change func(*sgd.TFR)) *sgd.TFR {
		m := sms.Message{Sender: sms.Address{1, 0x91, 0xf1}, Protocol: sms.DeviceTrigger, Stamp: lab.Now()}
		req := &sgd.TFR{UserName: meter.Config().IMSI, SCAddress: "1", SMRPUI: m.Split()[0]}
		req.DestinationHost = lab.Host("mme")
		change(req)
		return req
	}
	forward := func(want error, change func(*sgd.TFR)) *sgd.TFA {
		t.Helper()
		ans, err := sgd.CallTFR(t.Context(), lab.Machine("smssc").Node(), request(change))
		if !errors.Is(err, want) {
			t.Fatalf("the TFR ended in %v, want %v", err, want)
		}
		return ans
	}
	plain := func(*sgd.TFR) {}
	waiting := func(d time.Duration) func(*sgd.TFR) {
		return func(req *sgd.TFR) { req.MaximumRetransmissionTime, req.SMSGMSCAddress = lab.Now().Add(d), "1" }
	}

	forward(sgd.ErrUserUnknown, func(req *sgd.TFR) { req.UserName = "001019999999999" })
	forward(nil, plain)
	if ans := forward(sgd.ErrSMDeliveryFailure, func(req *sgd.TFR) { req.SMRPUI = []byte{1} }); ans.SMDeliveryFailureCause.SMEnumeratedDeliveryFailureCause != 1 {
		t.Errorf("answered %v", ans)
	}
	meter.FillMemory()
	if ans := forward(sgd.ErrSMDeliveryFailure, plain); ans.SMDeliveryFailureCause.SMEnumeratedDeliveryFailureCause != 0 {
		t.Errorf("answered %v", ans)
	}
	meter.FreeMemory()
	lab.Advance(2 * time.Hour)
	lab.Expect("TFA 5555", "TFA 5555", "mme>hss NOR")

	// A centre that will wait is given the time of waking, and an alert instead of the HSS's.
	if in := forward(sgd.ErrAbsentUser, waiting(48*time.Hour)).RequestedRetransmissionTime.Sub(lab.Now()); (in - 22*time.Hour).Abs() > time.Minute {
		t.Errorf("to be sent again in %v", in)
	}
	meter.Wake()
	lab.Advance(2 * time.Hour)
	if ans := forward(sgd.ErrAbsentUser, waiting(time.Hour)); !ans.RequestedRetransmissionTime.IsZero() {
		t.Errorf("answered %v", ans)
	}
	meter.Wake()
	lab.Advance(time.Minute)
	lab.Expect("TFA 5550", "mme>smssc ALR", "TFA 5550", "mme>hss NOR")
	if alerts, notices := len(lab.Messages("ALR")), len(lab.Messages("NOR")); alerts != 1 || notices != 2 {
		t.Errorf("%d ALRs and %d NORs", alerts, notices)
	}

	// Out of coverage it is paged in vain, and meanwhile the node is busy.
	meter.Move(nil)
	lab.Advance(time.Second)
	ctx, cancel := context.WithCancel(t.Context())
	lab.MME.System().World().At(lab.Now().Add(time.Second), cancel)
	_, _ = sgd.CallTFR(ctx, lab.Machine("smssc").Node(), request(plain))
	forward(sgd.ErrUserBusyForMTSMS, plain)
	lab.Advance(time.Minute)
	lab.Expect("TFA 5551", "TFA 5550")
}
