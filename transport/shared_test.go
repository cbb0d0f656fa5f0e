package transport_test

import (
	"context"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// A hookedECR calls a function in the middle of being encoded.
type hookedECR struct {
	*s13.ECR
	whileEncoding func()
}

func (r hookedECR) EncodeAVPs(e *diameter.Encoder) {
	r.whileEncoding()
	r.ECR.EncodeAVPs(e)
}

// A second node sends an ECR while the first is encoding the same value.
func TestSendingOnlyReadsTheRequest(t *testing.T) {
	l := newLab(t)
	l.node("eir", transport.Config{}, serves)
	first := l.node("mme1", transport.Config{Peers: dials("eir")})
	second := l.node("mme2", transport.Config{Peers: dials("eir")})
	l.Advance(moment)

	shared := ecr()
	first.post(hookedECR{shared, func() {
		if !reflect.DeepEqual(shared, ecr()) {
			t.Errorf("the node has written into the request: %+v", shared.RequestEnvelope)
		}
		second.post(shared)
	}})
	l.Advance(moment)

	for _, short := range []string{"mme1", "mme2"} {
		sent := frame(l.requests(short, cmdECR)[0].frame)
		equal(t, "Origin-Host", diameter.Identity(sent.data(diameter.CodeOriginHost)), name(short))
		contains(t, string(sent.data(diameter.CodeSessionID)), string(name(short))+";")
	}
}

// Two nodes send one request value at once, through middleware and a relay, and
// the server returns one answer value to all. The race detector sees any write to either.
func TestNodesShareOneRequestAndOneAnswer(t *testing.T) {
	newRequest := func() *s13.ECR {
		req := ecr(to("eir"))
		req.SupportedFeatures = []diameter.SupportedFeatures{{VendorID: tgppVendor, FeatureListID: 1, FeatureList: 1}}
		return req
	}
	request, answer := newRequest(), new(s13.ECA)
	passOn := []transport.Middleware{func(_ diameter.Request, _ diameter.Identity, next func(transport.Done), done transport.Done) {
		next(done)
	}}
	eir := startLive(t, "eir", transport.Config{Listen: []string{anyPort}, Inbound: passOn}, func(n *node) {
		n.Support(s13.Application)
		s13.HandleECR(n, func(context.Context, *s13.ECR) (*s13.ECA, error) { return answer, nil })
	})
	relay := client(t, "relay", transport.Config{Relay: true, Listen: []string{anyPort}, Peers: peersOf(eir)})

	var senders sync.WaitGroup
	for _, mme := range []live{
		client(t, "mme1", transport.Config{Peers: peersOf(eir), Outbound: passOn}),
		client(t, "mme2", transport.Config{Peers: peersOf(relay)}),
	} {
		senders.Go(func() {
			for range 200 {
				ans, err := s13.CallECR(t.Context(), mme, request)
				if err != nil {
					t.Error(err)
					return
				}
				if !strings.HasPrefix(ans.SessionID, string(mme.Host())+";") {
					t.Errorf("%s got an answer for session %s", mme.Host(), ans.SessionID)
				}
			}
		})
	}
	senders.Wait()
	equal(t, "the request is unchanged", reflect.DeepEqual(request, newRequest()), true)
	equal(t, "the answer is unchanged", reflect.DeepEqual(answer, new(s13.ECA)), true)
}
