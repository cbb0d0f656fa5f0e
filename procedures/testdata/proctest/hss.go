package proctest

import (
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

// This file has the S6a setup that the tests of mobility, subscription and nf/hss share.

// The subscriber of an [HSSRig]. Its keys are those of test set 1 of TS 35.208.
const (
	IMSI           tgpp.IMSI = "001010000000001"
	K                        = "465b5ce8b199b49faa5f0a2ee238a6bc"
	OPc                      = "cd63cb71954a9f4e48a5994e37a02baf"
	SubscriberPath           = "/admin/subscribers/" + string(IMSI)
)

// GPRSData is a member of "subscription_data" that gives a subscriber one PDP context.
const GPRSData = `"gprs_subscription_data":{"pdp_context":[{"context_identifier":1,"pdp_type":"f121","qos_subscribed":"010203","service_selection":"legacy"}]}`

// The ULR flags that say what kind of node registers. Combined is added to either of the others.
const (
	AsSGSN   s6a.ULRFlags = 0
	AsMME                 = s6a.ULRFlagsS6aS6dIndicator
	Combined              = s6a.ULRFlagsNodeTypeIndicator
)

// HomePLMN is the network of the core.
var HomePLMN = tgpp.MustPLMN("001-01")

// An HSSRig is the HSS with three scripted serving nodes, named "a", "b" and "c".
type HSSRig struct {
	*Rig
	// Refusal is the result that the nodes give to each request of the HSS. Nil is success.
	Refusal error
	// Refuses, if it is set, gives that result request by request.
	Refuses func(diameter.Request) error
	// IDA is their answer to an IDR.
	IDA s6a.IDA
}

// NewHSS returns an HSSRig that has the subscriber [IMSI].
func NewHSS(t testing.TB, options ...nftest.Option) *HSSRig {
	t.Helper()
	r := NewEmptyHSS(t, options...)
	r.Admin("hss", "PUT "+SubscriberPath, WithKeys(""), 201)
	return r
}

// NewEmptyHSS returns an HSSRig that has no subscriber.
func NewEmptyHSS(t testing.TB, options ...nftest.Option) *HSSRig {
	t.Helper()
	r := new(HSSRig)
	for _, name := range []string{"a", "b", "c"} {
		options = append(options, Peer(name, "hss", Advertises(s6t.Application),
			Answers(func(req *s6a.CLR) (*s6a.CLA, error) { return nil, r.resultOf(req) }),
			Answers(func(req *s6a.IDR) (*s6a.IDA, error) { return new(r.IDA), r.resultOf(req) }),
			Answers(func(req *s6a.DSR) (*s6a.DSA, error) { return nil, r.resultOf(req) }),
			Answers(func(req *s6a.RSR) (*s6a.RSA, error) { return nil, r.resultOf(req) })))
	}
	r.Rig = New(t, options...)
	return r
}

func (r *HSSRig) resultOf(req diameter.Request) error {
	if r.Refuses != nil {
		return r.Refuses(req)
	}
	return r.Refusal
}

// WithKeys returns the JSON of a subscriber that has [K], [OPc] and the given members.
func WithKeys(members string) string {
	if members != "" {
		members = "," + members
	}
	return fmt.Sprintf(`{"k":%q,"opc":%q%s}`, K, OPc, members)
}

// Put replaces the subscription with one in JSON, and gives the HSS a second to tell the nodes.
func (r *HSSRig) Put(body string) {
	r.T.Helper()
	r.Admin("hss", "PUT "+SubscriberPath, body, 200)
	r.Advance(time.Second)
}

// Subscriber returns what the HSS has stored.
func (r *HSSRig) Subscriber() subscription.Subscriber {
	return Must(r.HSS.Subscribers.Get(r.T.Context(), IMSI))
}

// CallHSS is [Call] to the HSS, which then has a second to send the requests that follow.
func CallHSS[A diameter.Answer](r AnyRig, from string, req diameter.RequestOf[A], want error) A {
	r.rig().T.Helper()
	ans := Call(r, from, "hss", req, want)
	r.rig().Advance(time.Second)
	return ans
}

// NewULR returns the ULR of a node in the home network that has every feature except SMS in MME.
func NewULR(flags s6a.ULRFlags) *s6a.ULR {
	req := &s6a.ULR{UserName: IMSI, RATType: tgpp.RATTypeUTRAN, ULRFlags: flags, VisitedPLMNID: HomePLMN}
	if flags.Has(AsMME) {
		req.RATType = tgpp.RATTypeEUTRAN
	}
	req.SupportedFeatures = []diameter.SupportedFeatures{
		{VendorID: diameter.Vendor3GPP, FeatureListID: 1, FeatureList: 1<<27 - 1},
		{VendorID: diameter.Vendor3GPP, FeatureListID: 2, FeatureList: 1<<32 - 2},
	}
	return req
}

// Register has a node send [NewULR], which must succeed.
func (r *HSSRig) Register(from string, flags s6a.ULRFlags) *s6a.ULA {
	r.T.Helper()
	return CallHSS(r, from, NewULR(flags), nil)
}

// NewAIR returns an AIR that asks for a number of vectors for E-UTRAN, and for UTRAN or GERAN.
func NewAIR(eutran, utran uint32) *s6a.AIR {
	req := &s6a.AIR{UserName: IMSI, VisitedPLMNID: HomePLMN}
	if eutran > 0 {
		req.RequestedEUTRANAuthenticationInfo = &s6a.RequestedEUTRANAuthenticationInfo{NumberOfRequestedVectors: diameter.Some(eutran)}
	}
	if utran > 0 {
		req.RequestedUTRANGERANAuthenticationInfo = &s6a.RequestedUTRANGERANAuthenticationInfo{NumberOfRequestedVectors: diameter.Some(utran)}
	}
	return req
}

// NewCard returns an unused USIM that has the subscriber's keys.
func NewCard() *aka.USIM { return &aka.USIM{K: aka.Key(Hex(K)), OPc: aka.Key(Hex(OPc))} }

// NextSQN sends an AIR, checks that a card accepts the first vector, and returns that vector's SQN.
func (r *HSSRig) NextSQN(req *s6a.AIR) aka.SQN {
	r.T.Helper()
	card, v := NewCard(), CallHSS(r, "a", req, nil).AuthenticationInfo.EUTRANVector[0]
	_, _, err := card.EUTRAN(aka.RAND(v.RAND), aka.AUTN(v.AUTN), req.VisitedPLMNID.Octets())
	NoError(r.T, "the card's check of the vector", err)
	return card.SQN
}
