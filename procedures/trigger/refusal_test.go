// A peer that refuses with 5012 for good holds up no trigger, and is asked three times.

package trigger_test

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

func TestRefusedDARFailsTheTrigger(t *testing.T) {
	r := newDARRig(t, diameter.ErrUnableToComply)
	sent := proctest.Must(r.send(day))
	r.Advance(10 * time.Second)
	proctest.Equal(t, "the result", proctest.Must(r.scef.Get(t.Context(), "app", sent.ID)).Result, t8.TriggerFailed)
	r.Advance(day)
	proctest.Equal(t, "DARs", len(r.attempts), 3)
}

func TestMTCIWFTakesTheThirdRefusalAsPermanent(t *testing.T) {
	r := newIWFRig(t, recallReplace)
	r.hssResult = diameter.ErrUnableToComply
	r.sendDAR(newTrigger(1), tsp.RequestStatusPermanentError)
	r.WantMessages("SIR", 3)
	r.hssResult, r.centreResult = nil, diameter.ErrUnableToComply
	r.sendDAR(newTrigger(2), tsp.RequestStatusPermanentError)
	r.WantMessages("DTR", 3)

	r.centreResult, r.scsResult = nil, diameter.ErrUnableToComply
	r.sendDAR(newTrigger(3), tsp.RequestStatusSuccess)
	r.sendDRR(3, t4.SMDeliveryOutcomeT4SuccessfulTransfer)
	r.Advance(time.Hour)
	r.WantMessages("DNR", 3)
}

func TestRefusedTriggerHoldsUpNoOther(t *testing.T) {
	for _, result := range []error{diameter.ErrUnableToComply, diameter.ErrInvalidAVPValue} {
		r := newSMSSCRig(t)
		refused := 0
		r.nodes["mme"] = func(in *incomingTFR) {
			if bytes.HasSuffix(in.Request.SMRPUI, []byte("bad")) {
				refused++
				in.Settle(result)
				return
			}
			r.deliver(in)
		}
		r.send(r.trigger(1, "bad"), nil)
		r.send(r.trigger(2, "good"), nil)
		r.Advance(2 * time.Second)
		r.wantDelivered("good")
		r.Advance(10 * time.Second)
		r.wantReports(success(2), report{1, t4.SMDeliveryOutcomeT4AbsentSubscriber})
		r.wantNothingLeft()
		proctest.Equal(t, "TFRs refused", refused, 3)
	}
}

func TestOne5012DoesNotReorderTriggers(t *testing.T) {
	r := newSMSSCRig(t)
	var first *incomingTFR
	r.nodes["mme"] = func(in *incomingTFR) {
		if first == nil {
			first = in
			return
		}
		r.deliver(in)
	}
	r.send(r.trigger(1, "one"), nil)
	r.send(r.trigger(2, "two"), nil)
	first.Settle(diameter.ErrUnableToComply)
	r.Advance(10 * time.Second)
	r.wantDelivered("one", "two")
}

// A panic between two transfers has the UE context both resume and take its message again, so it sends two TFRs.
func TestAnswerToAnEarlierTFRDoesNotEndATrigger(t *testing.T) {
	r := newSMSSCRig(t)
	var held []*incomingTFR
	r.nodes["mme"] = func(in *incomingTFR) { held = append(held, in) }
	r.send(r.trigger(1, "one"), nil)
	r.send(r.trigger(2, strings.Repeat("long", 50)), nil)
	turns := 0
	r.Machine("smssc").PanicOnce(func(turn actor.Turn) bool {
		if turn.Actor.Kind() == "smssc-ue" {
			turns++
		}
		return turn.Actor.Kind() == "smssc-ue" && turns == 2
	})
	held[0].Settle(nil)
	r.Advance(time.Second)
	proctest.Equal(t, "TFRs with the first part", len(held[1:]), 2)
	held[1].Settle(nil)
	held[2].Settle(nil)
	r.Advance(time.Second)
	r.wantReports(success(1)) // The second part has yet to be answered.
}

func TestTriggerThatOneNodeRefusesWaitsForAnother(t *testing.T) {
	r := newSMSSCRig(t)
	r.nodes["mme"], r.nodes["sgsn"] = refuse(nil, diameter.ErrUnableToComply), absent
	r.route = func(*s6c.SRR) (*s6c.SRA, error) {
		return &s6c.SRA{ServingNode: r.mme(), AdditionalServingNode: new(r.sgsn())}, nil
	}
	req := r.trigger(1, "hi")
	req.AdditionalServingNode = append(req.AdditionalServingNode, r.sgsn())
	r.send(req, nil)
	r.Advance(10 * time.Minute)
	delete(r.nodes, "sgsn")
	r.alert(req.UserIdentifier)
	r.wantReports(success(1))
}

func TestRefusedSRRFailsATriggerThatHasNoRoute(t *testing.T) {
	r := newSMSSCRig(t)
	r.route = func(*s6c.SRR) (*s6c.SRA, error) { return nil, diameter.ErrUnableToComply }
	r.drrResult = diameter.ErrUnableToComply
	req := r.trigger(1, "hi")
	req.ServingNode = nil
	r.send(req, nil)
	r.wantNothingLeft()
	r.WantMessages("SRR", 3)
	r.WantMessages("DRR", 3)
	proctest.Equal(t, "the outcome", proctest.Last[*t4.DRR](r, "DRR").SMDeliveryOutcomeT4, t4.SMDeliveryOutcomeT4AbsentSubscriber)
}
