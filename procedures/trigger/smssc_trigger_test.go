package trigger_test

import (
	"bytes"
	"context"
	"errors"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/smssc"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

func TestChecksInTheirOrder(t *testing.T) {
	r := newRig(t, smssc.WithMaxPerDevice(1),
		smssc.WithSubscribers(func(i tgpp.IMSI) bool { return i == imsi }),
		smssc.WithSenders(func(n tgpp.MSISDN) bool { return n == "15551234567" }))
	r.nodes["mme"] = away
	r.send(r.trigger(1, "fills the queue"), nil)

	req := r.trigger(2, "wrong in every way")
	req.UserIdentifier.UserName, req.SMRPSMEA = "001019999999999", []byte{0x0b, 0x91, 0x51}
	r.send(req, diameter.Result{Vendor: 10415, Code: 5001})
	req.UserIdentifier.UserName = imsi
	r.send(req, diameter.Result{Vendor: 10415, Code: 5530})
	req.SMRPSMEA = []byte{0x02, 0x91, 0x21} // well formed, but a stranger
	r.send(req, diameter.Result{Vendor: 10415, Code: 5530})
	req.SMRPSMEA = sender
	r.send(req, diameter.Result{Vendor: 10415, Code: 5531})
	req.ApplicationPortIdentifier.Value = 1 << 16
	r.send(req, diameter.ErrInvalidAVPValue)
	r.send(r.replace(1, 3, "a replacement needs no room"), nil)
}

func TestInvalidValueIsNamed(t *testing.T) {
	r := newRig(t)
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
		if ans := r.send(req, diameter.ErrInvalidAVPValue); len(ans.FailedAVP) != 1 || ans.FailedAVP[0].Code != c.blamed || ans.FailedAVP[0].Vendor != 10415 {
			t.Errorf("answered %v, want Failed-AVP %d", ans, c.blamed)
		}
	}
	r.want("", "")
}

func TestCongestionOfTheWholeCentre(t *testing.T) {
	r := newRig(t, smssc.WithMaxDevices(2))
	r.nodes["mme"] = away
	to := func(last tgpp.IMSI) *t4.DTR {
		req := r.trigger(1, "")
		req.UserIdentifier.UserName = imsi[:14] + last
		return req
	}
	r.send(to("1"), nil)
	r.send(to("2"), nil)
	r.send(to("3"), t4.ErrSCCongestion)
	r.Advance(2 * day)
	r.send(to("3"), t4.ErrSCCongestion) // which has the devices counted again
	r.send(to("3"), nil)
}

func TestFeaturesAreAnnounced(t *testing.T) {
	r := newRig(t)
	req := r.trigger(1, "")
	req.SupportedFeatures = diameter.Features(t4.FeatureDeviceTriggerRecallReplace)
	if got := r.send(req, nil).SupportedFeatures; len(got) != 1 || got[0].FeatureListID != 1 || got[0].FeatureList != 1 {
		t.Errorf("features %+v", got)
	}
	req.SupportedFeatures[0].FeatureList, req.SupportedFeatures[0].Mandatory = 2, true
	r.send(req, diameter.ErrFeatureUnsupported)
}

func TestRecall(t *testing.T) {
	r := newRig(t)
	r.nodes["mme"] = away
	r.send(r.trigger(1, "one"), nil)
	r.send(r.trigger(2, "two"), nil)
	r.send(r.trigger(3, "three"), nil)

	if ans := r.send(r.recall(1), nil); ans.OldReferenceNumber.Value != 1 || ans.TriggerAction.Value != t4.TriggerActionRecall {
		t.Errorf("answered %v", ans)
	}
	r.send(r.recall(1), diameter.Result{Vendor: 10415, Code: 5535})
	byOld := r.recall(99)
	byOld.OldReferenceNumber = diameter.Some[uint32](3)
	r.send(byOld, nil)
	r.comeBack()
	r.send(r.recall(2), t4.ErrOriginalMessageNotPending)
	r.want("two", "2:2")
	r.wantNothingLeft()
}

func TestNoSenderTouchesAnothersTrigger(t *testing.T) {
	r := newRig(t)
	r.nodes["mme"] = away
	r.send(r.trigger(1, "mine"), nil)
	for _, req := range []*t4.DTR{r.recall(1), r.replace(1, 1, "theirs")} {
		req.SMRPSMEA = []byte{0x02, 0x91, 0x21}
		r.send(req, t4.ErrOriginalMessageNotPending)
	}
	r.comeBack()
	r.want("mine theirs", "1:2 1:2")
}

func TestReplace(t *testing.T) {
	r := newRig(t)
	r.nodes["mme"] = away
	r.send(r.trigger(1, "old"), nil)
	for range 2 { // the second time as if the answer had been lost
		if ans := r.send(r.replace(1, 2, "new"), nil); ans.OldReferenceNumber.Value != 1 || ans.TriggerAction.Value != t4.TriggerActionReplace {
			t.Errorf("answered %v", ans)
		}
	}
	r.send(r.replace(2, 2, "newer"), nil)
	if ans := r.send(r.replace(7, 8, "orphan"), t4.ErrOriginalMessageNotPending); ans.OldReferenceNumber.Value != 7 {
		t.Errorf("answered %v", ans)
	}
	r.comeBack()
	r.want("newer orphan", "2:2 8:2")
	r.wantNothingLeft()
}

func TestRepeatedRequestActsOnce(t *testing.T) {
	r := newRig(t)
	r.nodes["mme"] = away
	r.send(r.trigger(1, "once"), nil)
	r.send(r.trigger(1, "once"), nil)
	r.send(r.trigger(1, "another"), diameter.ErrUnableToComply)
	for range 2 {
		req := r.trigger(0, "nameless")
		req.ReferenceNumber.Set = false
		r.send(req, nil)
	}
	r.comeBack()
	r.want("once nameless nameless", "1:2 0:2 0:2")
}

func TestRecallOrReplacementRacesADelivery(t *testing.T) {
	for _, c := range []struct {
		name               string
		replace            bool
		node               string
		want               error
		delivered, reports string
	}{
		{"recall loses", false, "takes", t4.ErrOriginalMessageNotPending, "old", "1:2"},
		{"recall wins", false, "misses", nil, "", ""},
		{"recall cannot tell", false, "is slow", t4.ErrTriggerRecallFailure, "old", "1:2"},
		{"replacement loses", true, "takes", t4.ErrOriginalMessageNotPending, "old new", "1:2 2:2"},
		{"replacement wins", true, "misses", nil, "new", "2:2"},
		{"replacement cannot tell", true, "is slow", t4.ErrTriggerReplaceFailure, "old", "1:2"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t)
			world := r.SMSSC.System().World()
			r.nodes["mme"] = func(in *incomingTFR) {
				clear(r.nodes)
				switch c.node {
				case "takes":
					world.At(r.Now().Add(time.Second), func() { r.take(in) })
				case "misses":
					world.At(r.Now().Add(time.Second), func() { transport.Respond(in, (*sgd.TFA)(nil), sgd.ErrAbsentUser) })
				default:
					world.At(r.Now().Add(20*time.Second), func() { r.take(in) })
				}
			}
			r.send(r.trigger(1, "old"), nil)
			req := r.recall(1)
			if c.replace {
				req = r.replace(1, 2, "new")
			}
			ans := r.send(req, c.want)
			if errors.Is(c.want, t4.ErrTriggerReplaceFailure) && ans.MTCErrorDiagnostic != diameter.Some(tgpp.MTCErrorDiagnosticOriginalMessageNotDeleted) {
				t.Errorf("diagnostic %v", ans.MTCErrorDiagnostic)
			}
			r.Advance(time.Minute)
			r.want(c.delivered, c.reports)
			r.wantNothingLeft()
		})
	}
}

func TestFailedWriteLeavesTheOldTriggerPending(t *testing.T) {
	r := newRig(t)
	r.nodes["mme"] = away
	r.send(r.trigger(1, "old"), nil)

	r.Machine("smssc").FailWrites()
	ans := r.send(r.replace(1, 2, "new"), diameter.Result{Vendor: 10415, Code: 5533})
	if ans.MTCErrorDiagnostic != diameter.Some(tgpp.MTCErrorDiagnosticNewMessageNotStored) || ans.OldReferenceNumber.Value != 1 {
		t.Errorf("answered %v", ans)
	}
	r.send(r.recall(1), diameter.Result{Vendor: 10415, Code: 5534})
	r.send(r.trigger(3, "plain"), diameter.ErrUnableToComply)
	r.Machine("smssc").Mend()
	r.Advance(10 * time.Second)
	r.comeBack()
	r.want("old", "1:2")
}

// Whichever turn panics, the device gets the old trigger or the new one, as the answer said.
func TestReplacementIsAtomicUnderPanics(t *testing.T) {
	for _, kind := range []string{"smssc-trigger", "smssc-ue"} {
		for nth := 1; nth <= 14; nth++ {
			r := newRig(t)
			r.nodes["mme"] = away
			r.send(r.trigger(1, "old"), nil)
			r.panicIn(kind, nth)
			_, err := t4.CallDTR(context.Background(), r.Machine("mtciwf").Node(), r.replace(1, 2, "new"))
			r.Advance(time.Second)
			clear(r.nodes)
			r.Advance(time.Hour)
			want, reference := "new", uint32(2)
			if err != nil {
				want, reference = "old", 1
			}
			if len(r.delivered) != 1 || r.delivered[0] != want || len(r.reports) == 0 || r.reports[len(r.reports)-1].ReferenceNumber.Value != reference {
				t.Errorf("turn %d of %s: after %v, delivered %q with %d reports", nth, kind, err, r.delivered, len(r.reports))
			}
			r.wantNothingLeft()
		}
	}
}

func TestReportsOfEveryOutcome(t *testing.T) {
	detached := refuse(&sgd.TFA{AbsentUserDiagnosticSM: diameter.Some(tgpp.AbsentUserDiagnosticSMIMSIDetached)}, sgd.ErrAbsentUser)
	for _, c := range []struct {
		node       func(*incomingTFR)
		validity   time.Duration
		outcome    t4.SMDeliveryOutcomeT4
		diagnostic string
	}{
		{away, 0, 0, "NO_PAGING_RESPONSE"},
		{detached, 0, 0, "UE_DETACHED"},
		{refuse(nil, sgd.ErrUserUnknown), 0, 0, "UNIDENTIFIED_SUBSCRIBER"},
		{refuse(nil, sgd.ErrIllegalEquipment), day, 0, "UNIDENTIFIED_SUBSCRIBER"},
		{full, 0, 1, ""},
		{nil, day, 2, ""},
		{away, day, 3, ""},
	} {
		r := newRig(t)
		r.nodes["mme"] = c.node
		req := r.trigger(7, "hi")
		req.ValidityTime.Value = c.validity
		r.send(req, nil)
		r.Advance(c.validity)
		if len(r.reports) != 1 {
			t.Fatalf("outcome %d: %d reports", c.outcome, len(r.reports))
		}
		got, user := r.reports[0], r.reports[0].UserIdentifier
		diagnostic, given := got.AbsentSubscriberDiagnosticT4.Get()
		if got.SMDeliveryOutcomeT4 != c.outcome || given != (c.diagnostic != "") || given && diagnostic.String() != c.diagnostic ||
			user.UserName != imsi || user.MSISDN != "15550100" || user.ExternalIdentifier != "meter@example.org" ||
			!bytes.Equal(got.SMRPSMEA, sender) || got.ReferenceNumber.Value != 7 || got.DestinationHost != r.Host("mtciwf") {
			t.Errorf("want outcome %d %s, got %v", c.outcome, c.diagnostic, got)
		}
		r.wantNothingLeft()
	}
}

func TestReportIsSentUntilAnswered(t *testing.T) {
	r := newRig(t)
	r.report = diameter.ErrTooBusy
	r.send(r.trigger(1, "hi"), nil)
	r.Advance(2 * day)
	r.want("hi", "")
	r.report = nil
	r.Advance(time.Hour)
	r.want("hi", "1:2")
	r.wantNothingLeft()
}
