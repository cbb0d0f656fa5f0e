package hss_test

import (
	"context"
	"encoding/hex"
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/s6atest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

// Test set 1 of TS 35.208.
const (
	testK   = "465b5ce8b199b49faa5f0a2ee238a6bc"
	testOPc = "cd63cb71954a9f4e48a5994e37a02baf"
	theIMSI = tgpp.IMSI("001010000000001")
	itsPath = "/admin/subscribers/" + string(theIMSI)
	asMME   = s6a.ULRFlagsS6aS6dIndicator
)

var homePLMN, otherPLMN = tgpp.MustPLMN("001-01"), tgpp.MustPLMN("999-70")

// A rig is an HSS with one subscriber, and three scripted serving nodes: a, b and c.
type rig struct {
	*nftest.Lab
	t *testing.T
	// refusal and ida are how the scripted nodes answer.
	refusal error
	ida     s6a.IDA
}

func newRig(t *testing.T, options ...nftest.Option) *rig {
	r := newEmptyRig(t, options...)
	r.http("PUT "+itsPath, withKeys(""), 201)
	return r
}

func newEmptyRig(t *testing.T, options ...nftest.Option) *rig {
	r := &rig{t: t}
	script := func(n *nf.Node) error {
		n.Advertise(s6t.Application)
		s6a.HandleCLR(n, func(context.Context, *s6a.CLR) (*s6a.CLA, error) { return nil, r.refusal })
		s6a.HandleIDR(n, func(context.Context, *s6a.IDR) (*s6a.IDA, error) { return new(r.ida), r.refusal })
		s6a.HandleDSR(n, func(context.Context, *s6a.DSR) (*s6a.DSA, error) { return nil, r.refusal })
		s6a.HandleRSR(n, func(context.Context, *s6a.RSR) (*s6a.RSA, error) { return nil, r.refusal })
		return nil
	}
	r.Lab = nftest.New(t, append(options, nftest.WithNode("a", script, "hss"), nftest.WithNode("b", script, "hss"), nftest.WithNode("c", script, "hss"))...)
	return r
}

func withKeys(members string) string {
	if members != "" {
		members = "," + members
	}
	return fmt.Sprintf(`{"k":%q,"opc":%q%s}`, testK, testOPc, members)
}

func (r *rig) http(request, body string, status int, parts ...string) string {
	r.t.Helper()
	return s6atest.HTTP(r.t, r.HSS.Node, request, body, status, parts...)
}

// put replaces the subscription, and lets what follows happen.
func (r *rig) put(body string) {
	r.t.Helper()
	r.http("PUT "+itsPath, body, 200)
	r.Advance(time.Second)
}

func (r *rig) count(pattern string, want int) {
	r.t.Helper()
	s6atest.Count(r.t, r.Lab, pattern, want)
}

func (r *rig) subscriber() subscription.Subscriber {
	r.t.Helper()
	s, err := r.HSS.Subscribers.Get(r.t.Context(), theIMSI)
	if err != nil {
		r.t.Fatal(err)
	}
	return s
}

func askHSS[A diameter.Answer](r *rig, from string, req diameter.RequestOf[A], want error) A {
	r.t.Helper()
	ans := s6atest.Ask(r.t, r.Lab, from, "hss", req, want)
	r.Advance(time.Second)
	return ans
}

var everyFeature = []diameter.SupportedFeatures{
	{VendorID: 10415, FeatureListID: 1, FeatureList: 1<<27 - 1},
	{VendorID: 10415, FeatureListID: 2, FeatureList: 1<<32 - 2}, // but SMS in MME
}

// newULR is from a node at home that has every feature.
func newULR(flags s6a.ULRFlags) *s6a.ULR {
	req := &s6a.ULR{UserName: theIMSI, RATType: tgpp.RATTypeUTRAN, ULRFlags: flags, VisitedPLMNID: homePLMN}
	if req.SupportedFeatures = everyFeature; flags.Has(asMME) {
		req.RATType = tgpp.RATTypeEUTRAN
	}
	return req
}

func (r *rig) register(from string, flags s6a.ULRFlags) *s6a.ULA {
	r.t.Helper()
	return askHSS(r, from, newULR(flags), nil)
}

func newAIR(eutran, utran uint32) *s6a.AIR {
	req := &s6a.AIR{UserName: theIMSI, VisitedPLMNID: homePLMN}
	if eutran > 0 {
		req.RequestedEUTRANAuthenticationInfo = &s6a.RequestedEUTRANAuthenticationInfo{NumberOfRequestedVectors: diameter.Some(eutran)}
	}
	if utran > 0 {
		req.RequestedUTRANGERANAuthenticationInfo = &s6a.RequestedUTRANGERANAuthenticationInfo{NumberOfRequestedVectors: diameter.Some(utran)}
	}
	return req
}

func unhex(text string) []byte {
	octets, _ := hex.DecodeString(text)
	return octets
}

func newCard() *aka.USIM { return &aka.USIM{K: aka.Key(unhex(testK)), OPc: aka.Key(unhex(testOPc))} }

// nextSQN returns the SQN that a card finds in the answer to an AIR.
func (r *rig) nextSQN(req *s6a.AIR) aka.SQN {
	r.t.Helper()
	card, v := newCard(), askHSS(r, "a", req, nil).AuthenticationInfo.EUTRANVector[0]
	if _, _, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), req.VisitedPLMNID.Octets()); err != nil {
		r.t.Fatal(err)
	}
	return card.SQN
}

func (r *rig) restart() {
	r.t.Helper()
	if err := r.Machine("hss").Restart(); err != nil {
		r.t.Fatal(err)
	}
	r.Advance(time.Hour)
}

const (
	gprsData = `"gprs_subscription_data":{"pdp_context":[{"context_identifier":1,"pdp_type":"f121","qos_subscribed":"010203","service_selection":"legacy"}]}`
	combined = s6a.ULRFlagsNodeTypeIndicator
)
