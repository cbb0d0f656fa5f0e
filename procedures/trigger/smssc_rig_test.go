package trigger_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/smssc"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	imsi tgpp.IMSI = "001010000000001"
	day            = 24 * time.Hour
)

var sender = []byte{0x0b, 0x91, 0x51, 0x55, 0x21, 0x43, 0x65, 0xf7}

type incomingTFR = transport.Incoming[*sgd.TFR]

// A rig is an SMS-SC among scripted peers.
type rig struct {
	*nftest.Lab
	t *testing.T

	// How the peers answer. A serving node with no script takes the message.
	nodes  map[string]func(*incomingTFR)
	route  func(*s6c.SRR) (*s6c.SRA, error)
	report error

	inbox     sms.Inbox
	delivered []string
	reports   []*t4.DRR
	statuses  []*s6c.RDR
}

func newRig(t *testing.T, options ...smssc.Option) *rig {
	r := &rig{t: t, nodes: map[string]func(*incomingTFR){}}
	r.route = func(*s6c.SRR) (*s6c.SRA, error) { return &s6c.SRA{UserName: imsi, ServingNode: r.mme()}, nil }
	serving := func(name string) func(*nf.Node) error {
		return func(node *nf.Node) error {
			node.Advertise(s6c.Application, t6a.Application)
			transport.Dispatch(node.Node, func(in *incomingTFR) {
				if script := r.nodes[name]; script != nil {
					script(in)
				} else {
					r.take(in)
				}
			})
			return nil
		}
	}
	r.Lab = nftest.New(t, nftest.WithSMSSC(options...),
		nftest.WithNode("mme", serving("mme")), nftest.WithNode("sgsn", serving("sgsn"), "smssc"), nftest.WithNode("gw", serving("gw"), "smssc"),
		nftest.WithNode("hss", func(node *nf.Node) error {
			advertiseAll(node)
			s6c.HandleSRR(node, func(_ context.Context, req *s6c.SRR) (*s6c.SRA, error) { return r.route(req) })
			s6c.HandleRDR(node, func(_ context.Context, req *s6c.RDR) (*s6c.RDA, error) {
				r.statuses = append(r.statuses, req)
				return nil, nil
			})
			return nil
		}),
		nftest.WithNode("scef", func(node *nf.Node) error {
			advertiseAll(node)
			return nil
		}),
		nftest.WithNode("mtciwf", func(node *nf.Node) error {
			advertiseAll(node)
			t4.HandleDRR(node, func(_ context.Context, req *t4.DRR) (*t4.DRA, error) {
				if r.report == nil {
					r.reports = append(r.reports, req)
				}
				return nil, r.report
			})
			return nil
		}))
	return r
}

func (r *rig) take(in *incomingTFR) {
	m, err := r.inbox.Add(in.Request.SMRPUI)
	if m != nil {
		r.delivered = append(r.delivered, string(m.Payload))
	}
	in.Settle(err)
}

func refuse(ans *sgd.TFA, err error) func(*incomingTFR) {
	return func(in *incomingTFR) { transport.Respond(in, ans, err) }
}

var (
	away = refuse(nil, sgd.ErrAbsentUser)
	full = refuse(&sgd.TFA{SMDeliveryFailureCause: &sgd.SMDeliveryFailureCause{}}, sgd.ErrSMDeliveryFailure)
)

func (r *rig) mme() *tgpp.ServingNode {
	return &tgpp.ServingNode{MMEName: r.Host("mme"), MMERealm: r.SMSSC.Realm(), MMENumberForMTSMS: "15550000001"}
}

func (r *rig) sgsn() tgpp.AdditionalServingNode {
	return tgpp.AdditionalServingNode{SGSNName: r.Host("sgsn"), SGSNRealm: r.SMSSC.Realm(), SGSNNumber: "15550000002"}
}

func (r *rig) trigger(reference uint32, payload string) *t4.DTR {
	return &t4.DTR{
		UserIdentifier: tgpp.UserIdentifier{UserName: imsi, MSISDN: "15550100", ExternalIdentifier: "meter@example.org"},
		SMRPSMEA:       sender, Payload: []byte(payload), ServingNode: r.mme(), ReferenceNumber: diameter.Some(reference),
		ValidityTime: diameter.Some(day), ApplicationPortIdentifier: diameter.Some[uint32](16000),
	}
}

func (r *rig) recall(reference uint32) *t4.DTR {
	req := r.trigger(reference, "")
	req.TriggerAction = diameter.Some(t4.TriggerActionRecall)
	return req
}

func (r *rig) replace(old, reference uint32, payload string) *t4.DTR {
	req := r.trigger(reference, payload)
	req.TriggerAction, req.OldReferenceNumber = diameter.Some(t4.TriggerActionReplace), diameter.Some(old)
	return req
}

// send sends a DTR, which must end in want, and lets what follows at once happen.
func (r *rig) send(req *t4.DTR, want error) *t4.DTA {
	r.t.Helper()
	ans, err := t4.CallDTR(context.Background(), r.Machine("mtciwf").Node(), req)
	if !errors.Is(err, want) {
		r.t.Fatalf("the DTR ended in %v, want %v", err, want)
	}
	r.Advance(100 * time.Millisecond)
	return ans
}

// alert has a peer send an ALR.
func (r *rig) alert(from string, user tgpp.UserIdentifier) {
	r.t.Helper()
	req := &s6c.ALR{SCAddress: "1", UserIdentifier: user}
	req.DestinationHost = r.Host("smssc")
	if _, err := s6c.CallALR(context.Background(), r.Machine(from).Node(), req); err != nil {
		r.t.Fatal(err)
	}
	r.Advance(time.Second)
}

// comeBack makes the device reachable, and says so.
func (r *rig) comeBack() {
	r.t.Helper()
	clear(r.nodes)
	r.alert("hss", tgpp.UserIdentifier{UserName: imsi})
}

// want checks what the device has had, and the reports as reference:outcome.
func (r *rig) want(delivered, reports string) {
	r.t.Helper()
	var got []string
	for _, req := range r.reports {
		got = append(got, fmt.Sprintf("%d:%d", req.ReferenceNumber.Value, req.SMDeliveryOutcomeT4))
	}
	if strings.Join(r.delivered, " ") != delivered || strings.Join(got, " ") != reports {
		r.t.Errorf("delivered %q with reports %q, want %q with %q", r.delivered, got, delivered, reports)
	}
}

// wantNothingLeft checks that the SMS-SC keeps nothing of what is over.
func (r *rig) wantNothingLeft() {
	r.t.Helper()
	r.Advance(5 * time.Minute)
	for _, kind := range r.SMSSC.System().Stats().Kinds {
		if strings.HasPrefix(kind.Name, "smssc") && kind.Resident > 0 {
			r.t.Errorf("%d actors of kind %s are left", kind.Resident, kind.Name)
		}
	}
}

func (r *rig) panicIn(kind string, nth int) {
	r.Machine("smssc").PanicOnce(func(turn actor.Turn) bool {
		if turn.Actor.Kind() == kind {
			nth--
		}
		return nth == 0
	})
}

// advertiseAll gives a scripted peer an application in common with whichever node dials it.
func advertiseAll(node *nf.Node) { node.Advertise(t6a.Application, s6t.Application, nt.Application) }
