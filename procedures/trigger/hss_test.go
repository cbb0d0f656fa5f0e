package trigger_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// An smsRig is an HSS with one subscriber, a scripted MME and a scripted SMS-SC.
type smsRig struct {
	*nftest.Lab
	t      *testing.T
	user   tgpp.UserIdentifier
	alerts []tgpp.MSISDN
}

func newSMSRig(t *testing.T) *smsRig {
	sim := nftest.SIM(1)
	r := &smsRig{t: t, user: tgpp.UserIdentifier{UserName: sim.IMSI}}
	r.Lab = nftest.New(t,
		nftest.WithNode("mme", func(node *nf.Node) error {
			node.Advertise(s6a.Application, t6a.Application, sgd.Application)
			return nil
		}),
		nftest.WithNode("smssc", func(node *nf.Node) error {
			node.Advertise(t4.Application, sgd.Application)
			s6c.HandleALR(node, func(_ context.Context, req *s6c.ALR) (*s6c.ALA, error) {
				r.alerts = append(r.alerts, req.SCAddress)
				return nil, nil
			})
			return nil
		}))
	if err := r.Subscribe(sim); err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *smsRig) call(from string, req diameter.Request, want error) diameter.Answer {
	r.t.Helper()
	ans, err := r.Machine(from).Node().Call(context.Background(), req)
	if !errors.Is(err, want) {
		r.t.Fatalf("%s ended in %v, want %v", req.Command().Request, err, want)
	}
	r.Advance(time.Second)
	return ans
}

func (r *smsRig) register(features ...diameter.Feature) *s6a.ULA {
	req := &s6a.ULR{UserName: r.user.UserName, RATType: tgpp.RATTypeEUTRAN, ULRFlags: s6a.ULRFlagsS6aS6dIndicator, VisitedPLMNID: r.HSS.PLMN(), MMENumberForMTSMS: "1555"}
	req.SupportedFeatures = diameter.Features(features...)
	return r.call("mme", req, nil).(*s6a.ULA)
}

func (r *smsRig) notify(flags s6a.NORFlags, why s6a.AlertReason) {
	r.call("mme", &s6a.NOR{UserName: r.user.UserName, NORFlags: diameter.Some(flags), AlertReason: diameter.Some(why)}, nil)
}

func (r *smsRig) status(centre tgpp.MSISDN, cause tgpp.SMDeliveryCause, want error) {
	r.t.Helper()
	how := tgpp.SMDeliveryOutcome{MMESMDeliveryOutcome: &tgpp.MMESMDeliveryOutcome{SMDeliveryCause: diameter.Some(cause)}}
	r.call("smssc", &s6c.RDR{UserIdentifier: r.user, SCAddress: centre, SMDeliveryOutcome: how}, want)
}

func (r *smsRig) route(flags s6c.SRRFlags, want error) *s6c.SRA {
	r.t.Helper()
	return r.call("smssc", &s6c.SRR{MSISDN: nftest.SIM(1).MSISDN, SCAddress: "1", SRRFlags: diameter.Some(flags)}, want).(*s6c.SRA)
}

func (r *smsRig) information(priority tgpp.PriorityIndication) *s6m.T4Data {
	r.t.Helper()
	ans := r.call("mtciwf", &s6m.SIR{
		UserIdentifier: tgpp.UserIdentifier{ExternalIdentifier: nftest.SIM(1).ExternalID}, SIRFlags: 1, ServiceID: diameter.Some(s6m.ServiceIDDeviceTrigger),
		ServiceParameters: &s6m.ServiceParameters{T4Parameters: &s6m.T4Parameters{PriorityIndication: diameter.Some(priority)}},
	}, nil).(*s6m.SIA)
	if ans.UserIdentifier[0].UserName != r.user.UserName {
		r.t.Errorf("answered %v", ans)
	}
	return ans.ServiceData.T4Data
}

func (r *smsRig) wantAlerts(want string) {
	r.t.Helper()
	if got := fmt.Sprint(r.alerts); got != want {
		r.t.Errorf("alerted %s, want %s", got, want)
	}
	r.alerts = nil
}

func TestSubscriberInformationFollowsTheSMSRegistration(t *testing.T) {
	r := newSMSRig(t)
	r.call("mtciwf", &s6m.SIR{UserIdentifier: tgpp.UserIdentifier{MSISDN: "9"}}, s6m.ErrUserUnknown)
	absent := func(when string, priority tgpp.PriorityIndication) {
		t.Helper()
		if data := r.information(priority); data.HSSCause.Value != 1 || data.ServingNode != nil {
			t.Errorf("%s: %v", when, data)
		}
	}
	absent("never registered", 1)
	if r.register().ULAFlags.Value&2 != 0 {
		t.Error("an MME without the feature was registered for SMS")
	}
	absent("not registered for SMS", 1)
	if r.register(s6a.FeatureSMSInMME).ULAFlags.Value&2 == 0 {
		t.Error("the MME was not registered for SMS")
	}
	r.status("1", tgpp.SMDeliveryCauseAbsentUser, nil)
	absent("not reachable", 0)
	if n := r.information(1).ServingNode; n.MMEName != r.Host("mme") || n.MMERealm != r.HSS.Realm() || n.MMENumberForMTSMS != "1555" {
		t.Errorf("with priority: %v", n)
	}
	r.notify(s6a.NORFlagsRemovalOfMMERegistrationForSMS, 0)
	absent("registration removed", 1)
}

func TestMessageWaitingData(t *testing.T) {
	r := newSMSRig(t)
	if ans := r.route(s6c.SRRFlagsSingleAttemptDelivery, s6c.ErrAbsentUser); ans.MMEAbsentUserDiagnosticSM.Value != 7 {
		t.Errorf("answered %v", ans)
	}
	r.register(s6a.FeatureSMSInMME)
	r.wantAlerts("[]")

	r.status("2", tgpp.SMDeliveryCauseAbsentUser, nil)
	if ans := r.route(0, s6c.ErrAbsentUser); ans.MWDStatus.Value != 0b010 {
		t.Errorf("answered %v", ans)
	}
	r.route(s6c.SRRFlagsSMRPPRI, nil)
	r.notify(s6a.NORFlagsReadyForSMFromMME, s6a.AlertReasonUEPresent)
	if len(r.alerts) != 2 {
		t.Errorf("alerted %v", r.alerts)
	}
	r.alerts = nil

	// While the memory is full, presence alerts no one.
	r.status("1", tgpp.SMDeliveryCauseUEMemoryCapacityExceeded, nil)
	r.notify(s6a.NORFlagsReadyForSMFromMME, s6a.AlertReasonUEPresent)
	r.wantAlerts("[]")
	if ans := r.route(0, s6c.ErrAbsentUser); ans.MWDStatus.Value != 0b100 {
		t.Errorf("answered %v", ans)
	}
	r.notify(s6a.NORFlagsReadyForSMFromMME, s6a.AlertReasonUEMemoryAvailable)
	r.wantAlerts("[1]")

	r.status("1", tgpp.SMDeliveryCauseUEMemoryCapacityExceeded, nil)
	r.status("2", tgpp.SMDeliveryCauseSuccessfulTransfer, nil)
	r.wantAlerts("[1]")
	r.route(0, nil)

	for i := range 8 {
		r.status(tgpp.MSISDN(fmt.Sprint(i)), tgpp.SMDeliveryCauseAbsentUser, nil)
	}
	r.status("9", tgpp.SMDeliveryCauseAbsentUser, s6c.ErrMWDListFull)
}
