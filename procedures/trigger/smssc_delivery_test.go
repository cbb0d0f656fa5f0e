package trigger_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/smssc"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
)

func TestFirstAttemptUsesTheGivenNode(t *testing.T) {
	r := newRig(t, smssc.WithAddress("15559999"))
	r.send(r.trigger(1, "hi"), nil)
	m, _ := r.Expect("smssc>mme TFR")[0].Decode()
	req := m.(*sgd.TFR)
	if tpdu := req.SMRPUI; req.UserName != imsi || req.SCAddress != "15559999" || req.MMENumberForMTSMS != "15550000001" ||
		!bytes.Equal(tpdu[1:9], sender) || tpdu[9] != 0x48 || !bytes.HasSuffix(tpdu, []byte("\x06\x05\x04\x3e\x80\x3e\x80hi")) {
		t.Errorf("sent %v", req)
	}
	if n := len(r.Messages("smssc>hss")); n > 0 {
		t.Errorf("%d requests to the HSS", n)
	}
	r.want("hi", "1:2")
}

func TestServingNodesInTheirOrder(t *testing.T) {
	r := newRig(t)
	r.nodes["gw"], r.nodes["mme"] = away, away
	req := r.trigger(1, "hi")
	req.ServingNode.IPSMGWName, req.ServingNode.IPSMGWRealm, req.ServingNode.IPSMGWNumber = r.Host("gw"), r.SMSSC.Realm(), "15550000003"
	req.AdditionalServingNode = []tgpp.AdditionalServingNode{{MSCNumber: "15550000004"}, r.sgsn()}
	r.send(req, nil)
	r.Expect("smssc>gw TFR", "TFA 5550", "smssc>mme TFR", "TFA 5550", "smssc>sgsn TFR", "TFA 2001")
	r.want("hi", "1:2")
}

func TestOneTransferAtATimeByPriorityThenArrival(t *testing.T) {
	r := newRig(t)
	var held []*incomingTFR
	r.nodes["mme"] = func(in *incomingTFR) { held = append(held, in) }
	long := strings.Repeat("a", 200)
	for i, payload := range []string{long, "b", "C", "d", "E"} {
		req := r.trigger(uint32(i+1), payload)
		if payload[0] < 'a' {
			req.PriorityIndication = diameter.Some(tgpp.PriorityIndicationPriority)
		}
		r.send(req, nil)
	}
	for i := range 6 {
		if len(held) != i+1 {
			t.Fatalf("%d TFRs after %d answers", len(held), i)
		}
		if more := held[i].Request.TFRFlags.Value.Has(sgd.TFRFlagsMoreMessagesToSend); more != (i < 5) {
			t.Errorf("TFR %d says more=%v", i+1, more)
		}
		r.take(held[i])
		r.Advance(time.Second)
	}
	r.want(long+" C E b d", "1:2 3:2 5:2 2:2 4:2")
}

func TestNoRoutingInformationUpdatesTheWaitingData(t *testing.T) {
	r := newRig(t)
	req := r.trigger(1, "hi")
	req.ServingNode = nil
	r.send(req, nil)
	if len(r.statuses) != 1 || r.statuses[0].SMDeliveryOutcome.MMESMDeliveryOutcome.SMDeliveryCause != diameter.Some(tgpp.SMDeliveryCauseAbsentUser) {
		t.Fatalf("reported %v", r.statuses)
	}
	r.Advance(20 * time.Second)
	r.want("", "")
	r.alert("hss", tgpp.UserIdentifier{MSISDN: "15550100"}) // as an HSS may, without the IMSI
	r.Expect("smssc>hss RDR", "ALR", "smssc>hss SRR", "smssc>mme TFR")
	r.want("hi", "1:2")
}

func TestRetryTakesAFreshRoute(t *testing.T) {
	for cause, node := range []func(*incomingTFR){full, away} { // by SM-Delivery-Cause
		r := newRig(t)
		r.nodes["mme"] = node
		r.send(r.trigger(1, "hi"), nil)
		r.route = func(*s6c.SRR) (*s6c.SRA, error) {
			sgsn := r.sgsn()
			return &s6c.SRA{ServingNode: &tgpp.ServingNode{SGSNName: sgsn.SGSNName, SGSNRealm: sgsn.SGSNRealm}, MWDStatus: diameter.Some(s6c.MWDStatusMNRFSet)}, nil
		}
		r.alert("hss", tgpp.UserIdentifier{UserName: imsi})
		r.Expect("smssc>mme TFR", "RDR", "ALR", "SRR", "smssc>sgsn TFR", "TFA 2001", "RDR")
		failed, passed := r.statuses[0].SMDeliveryOutcome.MMESMDeliveryOutcome, r.statuses[1].SMDeliveryOutcome.SGSNSMDeliveryOutcome
		if int(failed.SMDeliveryCause.Value) != cause || passed.SMDeliveryCause.Value != tgpp.SMDeliveryCauseSuccessfulTransfer {
			t.Errorf("reported %v", r.statuses)
		}
		r.want("hi", "1:2")
		if n := len(r.Messages("smssc>mme SRR")) + len(r.Messages("smssc>sgsn RDR")); n > 0 {
			t.Errorf("%d requests for the HSS went to serving nodes", n)
		}
	}
}

func TestRequestedRetransmissionTimeIsHonoured(t *testing.T) {
	r := newRig(t)
	at := r.Now().Add(5 * time.Hour).Truncate(time.Second)
	r.nodes["mme"] = refuse(&sgd.TFA{RequestedRetransmissionTime: at}, sgd.ErrAbsentUser)
	r.send(r.trigger(1, "hi"), nil)
	clear(r.nodes)
	r.Advance(day)
	tfrs := r.Messages("TFR")
	if len(tfrs) != 2 || tfrs[1].At.Before(at) || tfrs[1].At.Sub(at) > time.Second || len(r.statuses) > 0 {
		t.Errorf("%d TFRs and %d RDRs, the last at %v", len(tfrs), len(r.statuses), tfrs[len(tfrs)-1].At)
	}
	m, _ := tfrs[0].Decode()
	if req := m.(*sgd.TFR); (req.MaximumRetransmissionTime.Sub(tfrs[0].At)-day).Abs() > time.Second || req.SMSGMSCAddress == "" {
		t.Errorf("sent %v", req)
	}
	r.want("hi", "1:2")
}

func TestAlertThatCrossesTheFailureIsNotLost(t *testing.T) {
	r := newRig(t)
	var held *incomingTFR
	r.nodes["mme"] = func(in *incomingTFR) { held = in }
	r.send(r.trigger(1, "hi"), nil)
	r.comeBack()
	away(held)
	r.Advance(time.Second)
	r.want("hi", "1:2")
}

func TestDeliveryOutlastsLostAlertsAndFailingPeers(t *testing.T) {
	silent := func(*incomingTFR) {}
	for _, node := range []func(*incomingTFR){away, silent, refuse(nil, sgd.ErrUserBusyForMTSMS)} {
		r := newRig(t)
		r.nodes["mme"] = func(in *incomingTFR) {
			node(in)
			t.Cleanup(func() { in.Settle(nil) })
		}
		r.route = func(*s6c.SRR) (*s6c.SRA, error) { return nil, diameter.ErrUnableToComply }
		r.send(r.trigger(1, "hi"), nil)
		r.Advance(10 * time.Minute)
		clear(r.nodes)
		r.Advance(time.Hour)
		r.want("hi", "1:2")
	}
}

func TestRefusalsOfTheHSSEndEveryTrigger(t *testing.T) {
	for _, refusal := range []error{s6c.ErrUserUnknown, s6c.ErrServiceNotSubscribed, s6c.ErrServiceBarred} {
		r := newRig(t)
		r.nodes["mme"] = away
		r.send(r.trigger(1, "one"), nil)
		r.send(r.trigger(2, "two"), nil)
		r.route = func(*s6c.SRR) (*s6c.SRA, error) { return nil, refusal }
		r.comeBack()
		r.want("", "1:0 2:0")
		r.wantNothingLeft()
	}
}

func TestServingNodesAreNotTakenForAnHSSThatIsDown(t *testing.T) {
	lab := nftest.New(t)
	meter := lab.Device(ue.PSM(time.Hour, time.Second))
	lab.Advance(time.Minute)
	meter.Move(nil)
	wake := lab.App.Trigger(meter, []byte("wake"), 2*day)
	lab.Machine("hss").Crash()
	lab.Advance(3 * time.Hour)
	if strays := slices.Concat(lab.Messages("smssc>mme SRR"), lab.Messages("smssc>mme RDR")); len(strays) > 0 {
		t.Errorf("the MME was sent %v", strays)
	}
	if tries := len(lab.Messages("smssc>mme TFR")); tries < 2 {
		t.Errorf("the device was tried %d times where it had been", tries)
	}

	if err := lab.Machine("hss").Restart(); err != nil {
		t.Fatal(err)
	}
	meter.RegainCoverage()
	lab.Advance(day)
	if wake.Result() != t8.TriggerDelivered {
		t.Errorf("the trigger is %s", wake.Result())
	}
}

func TestValidityDoesNotEndInMidTransfer(t *testing.T) {
	r := newRig(t)
	var held *incomingTFR
	r.nodes["mme"] = func(in *incomingTFR) { held = in }
	req := r.trigger(1, "hi")
	req.ValidityTime.Value = time.Second
	r.send(req, nil)
	r.Advance(10 * time.Second)
	r.take(held)
	r.Advance(time.Second)
	r.want("hi", "1:2")
}
