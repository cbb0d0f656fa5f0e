// The scripted peers of the SMS-SC's tests.

package trigger_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/smssc"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

type incomingTFR = transport.Incoming[*sgd.TFR]

// An smsscRig is an SMS-SC among scripted peers: an HSS, an MTC-IWF, and the serving nodes "mme", "sgsn" and "gw".
type smsscRig struct {
	*proctest.Rig

	// How the peers answer. A serving node that is not in nodes delivers the message.
	nodes     map[string]func(*incomingTFR)
	route     func(*s6c.SRR) (*s6c.SRA, error)
	drrResult error

	// What the peers have received.
	inbox     sms.Inbox
	delivered []string
	reports   []*t4.DRR
	statuses  []*s6c.RDR
}

func newSMSSCRig(t *testing.T, options ...smssc.Option) *smsscRig {
	r := &smsscRig{nodes: map[string]func(*incomingTFR){}}
	r.route = func(*s6c.SRR) (*s6c.SRA, error) { return &s6c.SRA{UserName: imsi, ServingNode: r.mme()}, nil }
	serves := func(name string) proctest.Script {
		return proctest.Receives(func(in *incomingTFR) {
			if script := r.nodes[name]; script != nil {
				script(in)
			} else {
				r.deliver(in)
			}
		})
	}
	servingNode := proctest.Advertises(s6c.Application, t6a.Application)
	r.Rig = proctest.New(t, nftest.WithSMSSC(options...), proctest.InPlaceOf("scef"), proctest.InPlaceOf("mme", serves("mme")),
		proctest.Peer("sgsn", "smssc", servingNode, serves("sgsn")), proctest.Peer("gw", "smssc", servingNode, serves("gw")),
		proctest.InPlaceOf("hss",
			proctest.Answers(func(req *s6c.SRR) (*s6c.SRA, error) { return r.route(req) }),
			proctest.Answers(func(req *s6c.RDR) (*s6c.RDA, error) {
				r.statuses = append(r.statuses, req)
				return nil, nil
			})),
		proctest.InPlaceOf("mtciwf", proctest.Answers(func(req *t4.DRR) (*t4.DRA, error) {
			if r.drrResult == nil {
				r.reports = append(r.reports, req)
			}
			return nil, r.drrResult
		})))
	return r
}

// deliver accepts a short message as a device would.
func (r *smsscRig) deliver(in *incomingTFR) {
	m, err := r.inbox.Add(in.Request.SMRPUI)
	if m != nil {
		r.delivered = append(r.delivered, string(m.Payload))
	}
	in.Settle(err)
}

func (r *smsscRig) mme() *tgpp.ServingNode {
	return &tgpp.ServingNode{MMEName: r.Host("mme"), MMERealm: r.SMSSC.Realm(), MMENumberForMTSMS: "15550000001"}
}

func (r *smsscRig) sgsn() tgpp.AdditionalServingNode {
	return tgpp.AdditionalServingNode{SGSNName: r.Host("sgsn"), SGSNRealm: r.SMSSC.Realm(), SGSNNumber: "15550000002"}
}

// trigger returns a DTR that names the MME and is valid for a day.
func (r *smsscRig) trigger(reference uint32, payload string) *t4.DTR {
	return &t4.DTR{
		UserIdentifier: tgpp.UserIdentifier{UserName: imsi, MSISDN: "15550100", ExternalIdentifier: "meter@example.org"},
		SMRPSMEA:       sender, Payload: []byte(payload), ServingNode: r.mme(), ReferenceNumber: diameter.Some(reference),
		ValidityTime: diameter.Some(day), ApplicationPortIdentifier: diameter.Some[uint32](16000),
	}
}

func (r *smsscRig) recall(reference uint32) *t4.DTR {
	req := r.trigger(reference, "")
	req.TriggerAction = diameter.Some(t4.TriggerActionRecall)
	return req
}

func (r *smsscRig) replace(old, reference uint32, payload string) *t4.DTR {
	req := r.trigger(reference, payload)
	req.TriggerAction, req.OldReferenceNumber = diameter.Some(t4.TriggerActionReplace), diameter.Some(old)
	return req
}

// send has the MTC-IWF send a DTR, checks its result, and gives the SMS-SC time for a first attempt.
func (r *smsscRig) send(req *t4.DTR, want error) *t4.DTA {
	r.T.Helper()
	ans := proctest.Call(r, "mtciwf", "smssc", req, want)
	r.Advance(100 * time.Millisecond)
	return ans
}

// alert has the HSS send an ALR.
func (r *smsscRig) alert(user tgpp.UserIdentifier) {
	r.T.Helper()
	proctest.Call(r, "hss", "smssc", &s6c.ALR{SCAddress: "1", UserIdentifier: user}, nil)
	r.Advance(time.Second)
}

// comeBack makes the device reachable at every node, and has the HSS alert the SMS-SC.
func (r *smsscRig) comeBack() {
	r.T.Helper()
	clear(r.nodes)
	r.alert(tgpp.UserIdentifier{UserName: imsi})
}

func (r *smsscRig) wantDelivered(payloads ...string) {
	r.T.Helper()
	proctest.Equal(r.T, "the payloads delivered", r.delivered, payloads)
}

func (r *smsscRig) wantReports(want ...report) {
	r.T.Helper()
	var got []report
	for _, req := range r.reports {
		got = append(got, report{req.ReferenceNumber.Value, req.SMDeliveryOutcomeT4})
	}
	proctest.Equal(r.T, "the delivery reports", got, want)
}

// wantNothingLeft checks that the SMS-SC soon has no actors left.
func (r *smsscRig) wantNothingLeft() {
	r.T.Helper()
	r.Advance(5 * time.Minute)
	r.WantNoActors("smssc", "smssc")
}

// panicIn makes the nth turn of a kind panic.
func (r *smsscRig) panicIn(kind string, nth int) {
	r.Machine("smssc").PanicOnce(func(turn actor.Turn) bool {
		if turn.Actor.Kind() == kind {
			nth--
		}
		return nth == 0
	})
}

func refuse(ans *sgd.TFA, err error) func(*incomingTFR) {
	return func(in *incomingTFR) { transport.Respond(in, ans, err) }
}

var (
	absent     = refuse(nil, sgd.ErrAbsentUser)
	memoryFull = refuse(&sgd.TFA{SMDeliveryFailureCause: &sgd.SMDeliveryFailureCause{}}, sgd.ErrSMDeliveryFailure)
)

// A report is the reference and the outcome of a DRR.
type report struct {
	reference uint32
	outcome   t4.SMDeliveryOutcomeT4
}

func success(reference uint32) report {
	return report{reference, t4.SMDeliveryOutcomeT4SuccessfulTransfer}
}
