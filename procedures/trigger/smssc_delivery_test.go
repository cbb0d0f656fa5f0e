// How the SMS-SC delivers a trigger: routes, order, retries and alerts (TS 29.337 5.2.1.3).

package trigger_test

import (
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/smssc"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

func TestFirstAttemptUsesTheGivenNode(t *testing.T) {
	r := newSMSSCRig(t, smssc.WithAddress("15559999"))
	r.send(r.trigger(1, "hi"), nil)
	req := proctest.Next[*sgd.TFR](r, "smssc>mme TFR")
	proctest.Equal(t, "User-Name", req.UserName, imsi)
	proctest.Equal(t, "SC-Address", req.SCAddress, "15559999")
	proctest.Equal(t, "MME-Number-for-MT-SMS", req.MMENumberForMTSMS, "15550000001")
	tpdu, ending := req.SMRPUI, []byte("\x06\x05\x04\x3e\x80\x3e\x80hi")
	proctest.Equal(t, "TP-OA", tpdu[1:9], sender)
	proctest.Equal(t, "TP-PID", tpdu[9], 0x48)
	proctest.Equal(t, "the header with the ports, and the payload", tpdu[len(tpdu)-len(ending):], ending)
	r.WantMessages("smssc>hss", 0)
	r.wantDelivered("hi")
	r.wantReports(success(1))
}

func TestServingNodesInTheirOrder(t *testing.T) {
	r := newSMSSCRig(t)
	r.nodes["gw"], r.nodes["mme"] = absent, absent
	req := r.trigger(1, "hi")
	req.ServingNode.IPSMGWName, req.ServingNode.IPSMGWRealm, req.ServingNode.IPSMGWNumber = r.Host("gw"), r.SMSSC.Realm(), "15550000003"
	req.AdditionalServingNode = []tgpp.AdditionalServingNode{{MSCNumber: "15550000004"}, r.sgsn()}
	r.send(req, nil)
	r.Expect("smssc>gw TFR", "TFA 5550", "smssc>mme TFR", "TFA 5550", "smssc>sgsn TFR", "TFA 2001")
	r.wantDelivered("hi")
	r.wantReports(success(1))
}

func TestOneTransferAtATimeByPriorityThenArrival(t *testing.T) {
	r := newSMSSCRig(t)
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
		proctest.Equal(t, "TFRs so far", len(held), i+1)
		proctest.Equal(t, "More-Messages-To-Send", held[i].Request.TFRFlags.Value.Has(sgd.TFRFlagsMoreMessagesToSend), i < 5)
		r.deliver(held[i])
		r.Advance(time.Second)
	}
	r.wantDelivered(long, "C", "E", "b", "d")
	r.wantReports(success(1), success(3), success(5), success(2), success(4))
}

func TestNoRoutingInformationUpdatesTheWaitingData(t *testing.T) {
	r := newSMSSCRig(t)
	req := r.trigger(1, "hi")
	req.ServingNode = nil
	r.send(req, nil)
	proctest.Equal(t, "RDRs", len(r.statuses), 1)
	proctest.Equal(t, "SM-Delivery-Cause", r.statuses[0].SMDeliveryOutcome.MMESMDeliveryOutcome.SMDeliveryCause, diameter.Some(tgpp.SMDeliveryCauseAbsentUser))
	r.Advance(20 * time.Second)
	r.wantDelivered()
	r.wantReports()
	r.alert(tgpp.UserIdentifier{MSISDN: "15550100"}) // an HSS may leave the IMSI out
	r.Expect("smssc>hss RDR", "ALR", "smssc>hss SRR", "smssc>mme TFR")
	r.wantDelivered("hi")
	r.wantReports(success(1))
}

func TestRetryTakesAFreshRoute(t *testing.T) {
	for cause, node := range map[tgpp.SMDeliveryCause]func(*incomingTFR){tgpp.SMDeliveryCauseUEMemoryCapacityExceeded: memoryFull, tgpp.SMDeliveryCauseAbsentUser: absent} {
		r := newSMSSCRig(t)
		r.nodes["mme"] = node
		r.send(r.trigger(1, "hi"), nil)
		r.route = func(*s6c.SRR) (*s6c.SRA, error) {
			sgsn := r.sgsn()
			return &s6c.SRA{ServingNode: &tgpp.ServingNode{SGSNName: sgsn.SGSNName, SGSNRealm: sgsn.SGSNRealm}, MWDStatus: diameter.Some(s6c.MWDStatusMNRFSet)}, nil
		}
		r.alert(tgpp.UserIdentifier{UserName: imsi})
		r.Expect("smssc>mme TFR", "RDR", "ALR", "SRR", "smssc>sgsn TFR", "TFA 2001", "RDR")
		failed, passed := r.statuses[0].SMDeliveryOutcome.MMESMDeliveryOutcome, r.statuses[1].SMDeliveryOutcome.SGSNSMDeliveryOutcome
		proctest.Equal(t, "the cause at the MME", failed.SMDeliveryCause.Value, cause)
		proctest.Equal(t, "the cause at the SGSN", passed.SMDeliveryCause.Value, tgpp.SMDeliveryCauseSuccessfulTransfer)
		r.wantDelivered("hi")
		r.wantReports(success(1))
		r.WantMessages("smssc>mme SRR", 0)
		r.WantMessages("smssc>sgsn RDR", 0)
	}
}

func TestRequestedRetransmissionTimeIsHonoured(t *testing.T) {
	r := newSMSSCRig(t)
	at := r.Now().Add(5 * time.Hour).Truncate(time.Second)
	r.nodes["mme"] = refuse(&sgd.TFA{RequestedRetransmissionTime: at}, sgd.ErrAbsentUser)
	r.send(r.trigger(1, "hi"), nil)
	clear(r.nodes)
	r.Advance(day)
	tfrs := r.Messages("TFR")
	proctest.Equal(t, "TFRs", len(tfrs), 2)
	proctest.Equal(t, "RDRs", len(r.statuses), 0)
	if late := tfrs[1].At.Sub(at); late < 0 || late > time.Second {
		t.Errorf("the second TFR was sent %v after the time asked for", late)
	}
	if req := proctest.Decode[*sgd.TFR](tfrs[0]); (req.MaximumRetransmissionTime.Sub(tfrs[0].At)-day).Abs() > time.Second || req.SMSGMSCAddress == "" {
		t.Errorf("sent %v", req)
	}
	r.wantDelivered("hi")
	r.wantReports(success(1))
}

func TestAlertThatCrossesTheFailureIsNotLost(t *testing.T) {
	r := newSMSSCRig(t)
	var held *incomingTFR
	r.nodes["mme"] = func(in *incomingTFR) { held = in }
	r.send(r.trigger(1, "hi"), nil)
	r.comeBack()
	absent(held)
	r.Advance(time.Second)
	r.wantDelivered("hi")
	r.wantReports(success(1))
}

func TestDeliveryOutlastsLostAlertsAndFailingPeers(t *testing.T) {
	silent := func(*incomingTFR) {}
	for _, node := range []func(*incomingTFR){absent, silent, refuse(nil, sgd.ErrUserBusyForMTSMS)} {
		r := newSMSSCRig(t)
		r.nodes["mme"] = func(in *incomingTFR) {
			node(in)
			t.Cleanup(func() { in.Settle(nil) })
		}
		r.route = func(*s6c.SRR) (*s6c.SRA, error) { return nil, diameter.ErrUnableToComply }
		r.send(r.trigger(1, "hi"), nil)
		r.Advance(10 * time.Minute)
		clear(r.nodes)
		r.Advance(time.Hour)
		r.wantDelivered("hi")
		r.wantReports(success(1))
	}
}

func TestRefusalsOfTheHSSEndEveryTrigger(t *testing.T) {
	for _, refusal := range []error{s6c.ErrUserUnknown, s6c.ErrServiceNotSubscribed, s6c.ErrServiceBarred} {
		r := newSMSSCRig(t)
		r.nodes["mme"] = absent
		r.send(r.trigger(1, "one"), nil)
		r.send(r.trigger(2, "two"), nil)
		r.route = func(*s6c.SRR) (*s6c.SRA, error) { return nil, refusal }
		r.comeBack()
		r.wantDelivered()
		r.wantReports(report{1, t4.SMDeliveryOutcomeT4AbsentSubscriber}, report{2, t4.SMDeliveryOutcomeT4AbsentSubscriber})
		r.wantNothingLeft()
	}
}

func TestServingNodesAreNotTakenForAnHSSThatIsDown(t *testing.T) {
	r := proctest.New(t)
	meter := r.Device(ue.PSM(time.Hour, time.Second))
	r.Advance(time.Minute)
	meter.Move(nil)
	wake := r.App.Trigger(meter, []byte("wake"), 2*day)
	r.Machine("hss").Crash()
	r.Advance(3 * time.Hour)
	r.WantMessages("smssc>mme SRR", 0)
	r.WantMessages("smssc>mme RDR", 0)
	if tries := len(r.Messages("smssc>mme TFR")); tries < 2 {
		t.Errorf("the device was tried %d times where it had been", tries)
	}

	r.Restart("hss")
	meter.RegainCoverage()
	r.Advance(day)
	proctest.Equal(t, "the result", wake.Result(), t8.TriggerDelivered)
}

func TestValidityDoesNotEndInMidTransfer(t *testing.T) {
	r := newSMSSCRig(t)
	var held *incomingTFR
	r.nodes["mme"] = func(in *incomingTFR) { held = in }
	req := r.trigger(1, "hi")
	req.ValidityTime.Value = time.Second
	r.send(req, nil)
	r.Advance(10 * time.Second)
	r.deliver(held)
	r.Advance(time.Second)
	r.wantDelivered("hi")
	r.wantReports(success(1))
}
