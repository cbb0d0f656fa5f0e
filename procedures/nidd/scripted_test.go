package nidd_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

const establishment, release, update = t6a.ConnectionActionEstablishment, t6a.ConnectionActionRelease, t6a.ConnectionActionUpdate

func user(n int) tgpp.UserIdentifier { return tgpp.UserIdentifier{UserName: nftest.SIM(n).IMSI} }

func cmr(n int, bearer byte, action t6a.ConnectionAction) *t6a.CMR {
	return &t6a.CMR{UserIdentifier: user(n), BearerIdentifier: []byte{bearer}, ConnectionAction: diameter.Some(action), ServiceSelection: "meters"}
}

func odr(n int, bearer byte) *t6a.ODR {
	return &t6a.ODR{UserIdentifier: user(n), BearerIdentifier: []byte{bearer}, NonIPData: []byte("up")}
}

// call sends a request from one node to the other, and checks the result.
func (s *story) call(from, to string, req diameter.Request, want int) diameter.Answer {
	s.t.Helper()
	req.Request().DestinationHost = s.Host(to)
	ans, err := s.Machine(from).Node().Call(s.t.Context(), req)
	s.is("result", diameter.ResultOf(err).Code, want)
	return ans
}

type heldTDR = *transport.Incoming[*t6a.TDR]

// scriptedMME leaves the SCEF alone with a peer that hands each TDR to a function.
func scriptedMME(t *testing.T, take func(heldTDR), options ...nftest.Option) *story {
	s := begin(t, append([]nftest.Option{nftest.WithSCEF(scef.WithDefaultApplication("")), nftest.WithNode("mme", func(node *nf.Node) error {
		node.Advertise(s6a.Application, sgd.Application) // for its other peers
		transport.Dispatch(node.Node, take)
		return nil
	})}, options...)...)
	sim := nftest.SIM(1)
	sim.NIDDAPN = "meters"
	s.is("subscription", s.Subscribe(sim), nil)
	return s
}

func succeed(in heldTDR) { transport.Respond(in, new(t6a.TDA), nil) }

func TestSCEFChecksInOrder(t *testing.T) {
	s := scriptedMME(t, succeed)
	s.call("mme", "scef", cmr(2, 5, 7), 5001)
	s.call("mme", "scef", cmr(2, 5, establishment), 5001)
	s.call("mme", "scef", odr(2, 5), 5001)
	s.call("mme", "scef", cmr(1, 5, establishment), 5652)
	s.configure()
	s.call("mme", "scef", cmr(1, 5, 7), 5101)
	s.call("mme", "scef", cmr(1, 5, update), 5651)
	s.call("mme", "scef", cmr(1, 5, release), 5651)
	s.is("charging id", s.call("mme", "scef", cmr(1, 5, establishment), 2001).(*t6a.CMA).PDNConnectionChargingID.Set, true)
	s.call("mme", "scef", odr(1, 6), 5651)
	s.call("mme", "scef", odr(1, 5), 2001)
	s.call("mme", "scef", cmr(1, 5, release), 2001)
	s.call("mme", "scef", odr(1, 5), 5651)
}

func TestAnswersThatAreMissingOrCross(t *testing.T) {
	var held []heldTDR
	s := scriptedMME(t, func(in heldTDR) { held = append(held, in) })
	s.configure()
	s.call("mme", "scef", cmr(1, 5, establishment), 2001)
	packet := s.send("a")
	s.Advance(12 * time.Second)
	s.is("TDRs after one had no answer", len(held), 2)
	s.is("withdrawing it on its way", t8.StatusOf(s.client.Delete(t.Context(), packet.Self)), 409)
	succeed(held[0]) // too late to count

	wake := cmr(1, 5, update)
	wake.CMRFlags = diameter.Some(t6a.CMRFlagsUEReachableIndicator)
	s.call("mme", "scef", wake, 2001)
	held[1].Settle(t6a.ErrUserTemporarilyUnreachable)
	s.Advance(time.Second)
	s.is("TDRs after 5653 crossed the wake-up", len(held), 3)

	s.call("mme", "scef", cmr(1, 5, release), 2001)
	succeed(held[2])
	s.call("mme", "scef", cmr(1, 5, establishment), 2001)
	s.Advance(time.Minute)
	s.is("after success crossed the release", []any{len(held), s.statuses()}, "[3 [SUCCESS]]")
}

func TestServingPLMNRateControl(t *testing.T) {
	s := scriptedMME(t, succeed)
	s.configure()
	limited := func(action t6a.ConnectionAction, limit uint32) *t6a.CMR {
		req := cmr(1, 5, action)
		req.ServingPLMNRateControl = &t6a.ServingPLMNRateControl{DownlinkRateLimit: diameter.Some(limit)}
		return req
	}
	s.call("mme", "scef", limited(establishment, 10), 2001)
	for i := range 60 {
		s.send("x")
		if s.Advance(time.Duration(i%7) * 5 * time.Second); i == 25 {
			s.call("mme", "scef", cmr(1, 5, update), 2001)
		}
	}
	sent := s.Messages("TDR")
	s.is("TDRs in 14 minutes", len(sent), 30)
	for i := range len(sent) - 10 {
		if span := sent[i+10].At.Sub(sent[i].At); span <= 6*time.Minute {
			t.Errorf("eleven packets in %v", span)
		}
	}
	s.call("mme", "scef", limited(update, 0), 2001)
	s.Advance(time.Second)
	s.is("once lifted", len(s.statuses()), 60)
}

// scriptedSCEF leaves a serving node alone with a peer that accepts every CMR.
func scriptedSCEF(name string, peers ...string) nftest.Option {
	return nftest.WithNode(name, func(node *nf.Node) error {
		node.Advertise(s6t.Application, tsp.Application, nt.Application) // for its other peers
		t6a.HandleCMR(node, func(context.Context, *t6a.CMR) (*t6a.CMA, error) { return new(t6a.CMA), nil })
		return nil
	}, peers...)
}

func tdr(n int, bearer byte) *t6a.TDR {
	return &t6a.TDR{UserIdentifier: user(n), BearerIdentifier: []byte{bearer}, NonIPData: []byte("down")}
}

func TestServingNodeChecksInOrder(t *testing.T) {
	for _, node := range []string{"mme", "sgsn"} {
		s := begin(t, scriptedSCEF("scef"), servingNode("sgsn", tgpp.RATTypeUTRAN, mme.WithRoles(device.SGSN), mme.WithSGSNNumber("99900001")))
		d := s.Device(meters)
		s.Advance(time.Minute)
		d.Move(s.Area(node))
		s.Advance(time.Minute)
		s.call("scef", node, tdr(2, 6), 5001)
		s.call("scef", node, tdr(1, 6), 5651)
		s.call("scef", node, tdr(1, 5), 2001)
		s.call("scef", node, cmr(2, 6, establishment), 5001)
		s.call("scef", node, cmr(1, 6, establishment), 5101)
		s.call("scef", node, cmr(1, 6, update), 5651)
		s.call("scef", node, cmr(1, 5, update), 2001)
		s.call("scef", node, cmr(1, 5, release), 2001)
		s.call("scef", node, tdr(1, 5), 5651)
	}
}

func TestTimesOfATDRForEDRX(t *testing.T) {
	s := begin(t, scriptedSCEF("scef"))
	s.Device(meters, ue.EDRX(41*time.Second))
	s.Advance(time.Minute)
	hurried := tdr(1, 5)
	for { // until between two windows
		hurried.SCEFWaitTime = s.Now()
		hurried.DestinationHost = s.Host("mme")
		if ans, err := t6a.CallTDR(t.Context(), s.Machine("scef").Node(), hurried); err != nil {
			s.is("with no maximum, a requested time", ans != nil && !ans.RequestedRetransmissionTime.IsZero(), false)
			break
		}
		s.Advance(17 * time.Second)
	}
	s.Advance(41 * time.Second)
	s.Expect("TDA 5653", "mme>scef CMR") // at the window

	patient := tdr(1, 5)
	patient.SCEFWaitTime, patient.DestinationHost = s.Now().Add(50*time.Second), s.Host("mme")
	s.is("within the wait time", errOf(t6a.CallTDR(t.Context(), s.Machine("scef").Node().With(transport.Within(time.Minute)), patient)), nil)
}

func TestOneUpdateForEachSCEF(t *testing.T) {
	type addAPNs struct{}
	s := begin(t, scriptedSCEF("scef"), scriptedSCEF("scef2", "mme"), nftest.WithHSS(hss.WithService(func(h *hss.HSS) {
		h.Subscribers.Kind.Always(actor.On(func(c *actor.Context, _ *subscription.Subscriber, _ addAPNs) {
			h.Subscribers.Change(c, func(data *s6a.SubscriptionData) {
				apns := data.APNConfigurationProfile.APNConfiguration
				meters := slices.IndexFunc(apns, func(apn s6a.APNConfiguration) bool { return apn.ServiceSelection == "meters" })
				alarms, other := apns[meters], apns[meters]
				alarms.ContextIdentifier, alarms.ServiceSelection = 3, "alarms"
				other.ContextIdentifier, other.ServiceSelection, other.SCEFID = 4, "other", "scef2."+h.Realm()
				data.APNConfigurationProfile.APNConfiguration = slices.Concat(apns, []s6a.APNConfiguration{alarms, other})
			})
		}))
	})))
	d := s.Device(sleepy, ue.NonIP("meters", "alarms", "other"))
	d.Detach()
	s.Advance(time.Minute)
	s.HSS.Subscribers.Kind.At(string(d.Config().IMSI)).Send(addAPNs{})
	s.Advance(time.Minute)
	d.Attach()
	s.Advance(time.Minute)
	s.call("scef", "mme", tdr(1, 5), 5653)
	s.call("scef", "mme", tdr(1, 6), 5653)
	s.call("scef2", "mme", tdr(1, 7), 5653)
	s.Advance(3 * day)
	s.is("CMRs", []int{len(s.Messages("mme>scef CMR")), len(s.Messages("mme>scef2 CMR"))}, []int{2 + 1, 1 + 1})
}
