// How the SMS-SC checks, stores, recalls and replaces a trigger (TS 29.337 5.2.1.3).

package trigger_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/smssc"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

func TestChecksInTheirOrder(t *testing.T) {
	r := newSMSSCRig(t, smssc.WithMaxPerDevice(1),
		smssc.WithSubscribers(func(i tgpp.IMSI) bool { return i == imsi }),
		smssc.WithSenders(func(n tgpp.MSISDN) bool { return n == "15551234567" }))
	r.nodes["mme"] = absent
	r.send(r.trigger(1, "fills the queue"), nil)

	req := r.trigger(2, "wrong in every way")
	req.UserIdentifier.UserName, req.SMRPSMEA = "001019999999999", []byte{0x0b, 0x91, 0x51}
	r.send(req, diameter.Result{Vendor: 10415, Code: 5001})
	req.UserIdentifier.UserName = imsi
	r.send(req, diameter.Result{Vendor: 10415, Code: 5530})
	req.SMRPSMEA = []byte{0x02, 0x91, 0x21} // a valid address that is not among the permitted senders
	r.send(req, diameter.Result{Vendor: 10415, Code: 5530})
	req.SMRPSMEA = sender
	r.send(req, diameter.Result{Vendor: 10415, Code: 5531})
	req.ApplicationPortIdentifier.Value = 1 << 16
	r.send(req, diameter.ErrInvalidAVPValue)
	r.send(r.replace(1, 3, "a replacement needs no room"), nil)
}

func TestInvalidValueIsNamed(t *testing.T) {
	r := newSMSSCRig(t)
	for _, c := range []struct {
		spoil  func(*t4.DTR)
		blamed uint32
	}{
		{func(q *t4.DTR) { q.TriggerAction = diameter.Some[t4.TriggerAction](3) }, 3202},
		{func(q *t4.DTR) { q.ApplicationPortIdentifier.Value = 1 << 16 }, 3010},
		{func(q *t4.DTR) { q.Payload = make([]byte, 255*128+1) }, 3004},
	} {
		req := r.trigger(1, "hi")
		c.spoil(req)
		ans := r.send(req, diameter.ErrInvalidAVPValue)
		proctest.Equal(t, "Failed-AVP", proctest.FailedAVPs(ans), []uint32{c.blamed})
		proctest.Equal(t, "its vendor", ans.FailedAVP[0].Vendor, diameter.Vendor3GPP)
	}
	r.wantDelivered()
	r.wantReports()
}

func TestCongestionOfTheWholeCentre(t *testing.T) {
	r := newSMSSCRig(t, smssc.WithMaxDevices(2))
	r.nodes["mme"] = absent
	to := func(last tgpp.IMSI) *t4.DTR {
		req := r.trigger(1, "")
		req.UserIdentifier.UserName = imsi[:14] + last
		return req
	}
	r.send(to("1"), nil)
	r.send(to("2"), nil)
	r.send(to("3"), t4.ErrSCCongestion)
	r.Advance(2 * day)
	r.send(to("3"), t4.ErrSCCongestion) // a refusal makes the SMS-SC count its devices again
	r.send(to("3"), nil)
}

func TestFeaturesAreAnnounced(t *testing.T) {
	r := newSMSSCRig(t)
	req := r.trigger(1, "")
	req.SupportedFeatures = diameter.Features(t4.FeatureDeviceTriggerRecallReplace)
	proctest.Equal(t, "the features", r.send(req, nil).SupportedFeatures, []diameter.SupportedFeatures{{VendorID: diameter.Vendor3GPP, FeatureListID: 1, FeatureList: 1}})
	req.SupportedFeatures[0].FeatureList, req.SupportedFeatures[0].Mandatory = 2, true
	r.send(req, diameter.ErrFeatureUnsupported)
}

func TestRecall(t *testing.T) {
	r := newSMSSCRig(t)
	r.nodes["mme"] = absent
	r.send(r.trigger(1, "one"), nil)
	r.send(r.trigger(2, "two"), nil)
	r.send(r.trigger(3, "three"), nil)

	ans := r.send(r.recall(1), nil)
	proctest.Equal(t, "Old-Reference-Number", ans.OldReferenceNumber.Value, 1)
	proctest.Equal(t, "Trigger-Action", ans.TriggerAction.Value, t4.TriggerActionRecall)
	r.send(r.recall(1), diameter.Result{Vendor: 10415, Code: 5535})
	byOld := r.recall(99)
	byOld.OldReferenceNumber = diameter.Some[uint32](3)
	r.send(byOld, nil)
	r.comeBack()
	r.send(r.recall(2), t4.ErrOriginalMessageNotPending)
	r.wantDelivered("two")
	r.wantReports(success(2))
	r.wantNothingLeft()
}

func TestNoSenderTouchesAnothersTrigger(t *testing.T) {
	r := newSMSSCRig(t)
	r.nodes["mme"] = absent
	r.send(r.trigger(1, "mine"), nil)
	for _, req := range []*t4.DTR{r.recall(1), r.replace(1, 1, "theirs")} {
		req.SMRPSMEA = []byte{0x02, 0x91, 0x21}
		r.send(req, t4.ErrOriginalMessageNotPending)
	}
	r.comeBack()
	r.wantDelivered("mine", "theirs")
	r.wantReports(success(1), success(1))
}

func TestReplace(t *testing.T) {
	r := newSMSSCRig(t)
	r.nodes["mme"] = absent
	r.send(r.trigger(1, "old"), nil)
	for range 2 { // the second is a repeat, as if the answer had been lost
		ans := r.send(r.replace(1, 2, "new"), nil)
		proctest.Equal(t, "Old-Reference-Number", ans.OldReferenceNumber.Value, 1)
		proctest.Equal(t, "Trigger-Action", ans.TriggerAction.Value, t4.TriggerActionReplace)
	}
	r.send(r.replace(2, 2, "newer"), nil)
	proctest.Equal(t, "Old-Reference-Number", r.send(r.replace(7, 8, "orphan"), t4.ErrOriginalMessageNotPending).OldReferenceNumber.Value, 7)
	r.comeBack()
	r.wantDelivered("newer", "orphan")
	r.wantReports(success(2), success(8))
	r.wantNothingLeft()
}

func TestRepeatedRequestActsOnce(t *testing.T) {
	r := newSMSSCRig(t)
	r.nodes["mme"] = absent
	r.send(r.trigger(1, "once"), nil)
	r.send(r.trigger(1, "once"), nil)
	r.send(r.trigger(1, "another"), diameter.ErrUnableToComply)
	for range 2 {
		req := r.trigger(0, "nameless")
		req.ReferenceNumber.Set = false
		r.send(req, nil)
	}
	r.comeBack()
	r.wantDelivered("once", "nameless", "nameless")
	r.wantReports(success(1), success(0), success(0))
}

func TestRecallOrReplacementRacesADelivery(t *testing.T) {
	for _, c := range []struct {
		name    string
		replace bool
		// The MME answers the first TFR after this long, and has either delivered it or found the device absent.
		after     time.Duration
		delivers  bool
		want      error
		delivered []string
		reports   []report
	}{
		{"recall loses", false, time.Second, true, t4.ErrOriginalMessageNotPending, []string{"old"}, []report{success(1)}},
		{"recall wins", false, time.Second, false, nil, nil, nil},
		{"recall cannot tell", false, 20 * time.Second, true, t4.ErrTriggerRecallFailure, []string{"old"}, []report{success(1)}},
		{"replacement loses", true, time.Second, true, t4.ErrOriginalMessageNotPending, []string{"old", "new"}, []report{success(1), success(2)}},
		{"replacement wins", true, time.Second, false, nil, []string{"new"}, []report{success(2)}},
		{"replacement cannot tell", true, 20 * time.Second, true, t4.ErrTriggerReplaceFailure, []string{"old"}, []report{success(1)}},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newSMSSCRig(t)
			answer := absent
			if c.delivers {
				answer = r.deliver
			}
			r.nodes["mme"] = func(in *incomingTFR) {
				clear(r.nodes)
				r.SMSSC.System().World().At(r.Now().Add(c.after), func() { answer(in) })
			}
			r.send(r.trigger(1, "old"), nil)
			req := r.recall(1)
			if c.replace {
				req = r.replace(1, 2, "new")
			}
			ans := r.send(req, c.want)
			if errors.Is(c.want, t4.ErrTriggerReplaceFailure) {
				proctest.Equal(t, "MTC-Error-Diagnostic", ans.MTCErrorDiagnostic, diameter.Some(tgpp.MTCErrorDiagnosticOriginalMessageNotDeleted))
			}
			r.Advance(time.Minute)
			r.wantDelivered(c.delivered...)
			r.wantReports(c.reports...)
			r.wantNothingLeft()
		})
	}
}

func TestFailedWriteLeavesTheOldTriggerPending(t *testing.T) {
	r := newSMSSCRig(t)
	r.nodes["mme"] = absent
	r.send(r.trigger(1, "old"), nil)

	r.Machine("smssc").FailWrites()
	ans := r.send(r.replace(1, 2, "new"), diameter.Result{Vendor: 10415, Code: 5533})
	proctest.Equal(t, "MTC-Error-Diagnostic", ans.MTCErrorDiagnostic, diameter.Some(tgpp.MTCErrorDiagnosticNewMessageNotStored))
	proctest.Equal(t, "Old-Reference-Number", ans.OldReferenceNumber.Value, 1)
	r.send(r.recall(1), diameter.Result{Vendor: 10415, Code: 5534})
	r.send(r.trigger(3, "plain"), diameter.ErrTooBusy)
	r.Machine("smssc").Mend()
	r.Advance(10 * time.Second)
	r.comeBack()
	r.wantDelivered("old")
	r.wantReports(success(1))
}

// Whichever turn panics, the device gets the old trigger or the new one, as the answer said.
func TestReplacementIsAtomicUnderPanics(t *testing.T) {
	for _, kind := range []string{"smssc-trigger", "smssc-ue"} {
		for nth := 1; nth <= 14; nth++ {
			r := newSMSSCRig(t)
			r.nodes["mme"] = absent
			r.send(r.trigger(1, "old"), nil)
			r.panicIn(kind, nth)
			_, err := proctest.Try(r, "mtciwf", "smssc", r.replace(1, 2, "new"))
			r.Advance(time.Second)
			clear(r.nodes)
			r.Advance(time.Hour)
			want, reference := "new", uint32(2)
			if err != nil {
				want, reference = "old", 1
			}
			when := fmt.Sprintf("turn %d of %s, after %v: ", nth, kind, err)
			proctest.Equal(t, when+"delivered", r.delivered, []string{want})
			proctest.Equal(t, when+"reported", len(r.reports) > 0, true)
			proctest.Equal(t, when+"the last report", r.reports[len(r.reports)-1].ReferenceNumber.Value, reference)
			r.wantNothingLeft()
		}
	}
}
