package nidd_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// A slowSCEF leaves the serving nodes alone with a peer that answers a CMR only when the test does.
type slowSCEF struct {
	*story
	cmrs []*transport.Incoming[*t6a.CMR]
	odrs []*t6a.ODR
	// sender sends requests without waiting, and results has the codes of their answers.
	sender  actor.Address
	results []uint32
}

func beginSlowly(t *testing.T, options ...nftest.Option) *slowSCEF {
	s := new(slowSCEF)
	s.story = begin(t, append(options, servingNode("sgsn", tgpp.RATTypeUTRAN, mme.WithRoles(device.SGSN), mme.WithSGSNNumber("99900001")), nftest.WithNode("scef", func(node *nf.Node) error {
		node.Advertise(s6t.Application, tsp.Application, nt.Application) // for its other peers
		transport.Dispatch(node.Node, func(in *transport.Incoming[*t6a.CMR]) { s.cmrs = append(s.cmrs, in) })
		t6a.HandleODR(node, func(_ context.Context, req *t6a.ODR) (*t6a.ODA, error) {
			s.odrs = append(s.odrs, req)
			return nil, nil
		})
		senders := actor.Define[struct{}](node.System(), "sender")
		senders.Always(
			actor.On(func(c *actor.Context, _ *struct{}, req *t6a.TDR) { transport.Send(c, node.Node, req) }),
			actor.On(func(c *actor.Context, _ *struct{}, req *t6a.CMR) { transport.Send(c, node.Node, req) }),
			transport.OnAnswer(func(_ *actor.Context, _ *struct{}, _ *t6a.TDA, err error) {
				s.results = append(s.results, diameter.ResultOf(err).Code)
			}),
			transport.OnAnswer(func(_ *actor.Context, _ *struct{}, _ *t6a.CMA, err error) {
				s.results = append(s.results, diameter.ResultOf(err).Code)
			}))
		s.sender = senders.At("one")
		return nil
	}))...)
	return s
}

// next returns the oldest CMR that the test has not seen, once there is one, and checks its action.
func (s *slowSCEF) next(want t6a.ConnectionAction) *transport.Incoming[*t6a.CMR] {
	s.t.Helper()
	for deadline := s.Now().Add(time.Minute); len(s.cmrs) == 0; s.Advance(100 * time.Millisecond) {
		if s.Now().After(deadline) {
			s.t.Fatalf("no CMR for %v", want)
		}
	}
	in := s.cmrs[0]
	if s.cmrs = s.cmrs[1:]; in.Request.ConnectionAction.Value != want {
		s.t.Fatalf("got a CMR for %v, want %v", in.Request.ConnectionAction.Value, want)
	}
	return in
}

func (s *slowSCEF) answer(in *transport.Incoming[*t6a.CMR], err error) {
	transport.Respond(in, new(t6a.CMA), err)
	s.Advance(100 * time.Millisecond)
}

func (s *slowSCEF) connected(options ...ue.Option) *ue.Device {
	d := s.Device(append(options, meters)...)
	s.answer(s.next(establishment), nil)
	s.Advance(time.Minute)
	return d
}

func (s *slowSCEF) quiet() {
	s.t.Helper()
	s.Advance(2 * day)
	s.is("further CMRs", len(s.cmrs), 0)
}

func TestEstablishmentWithNoAnswerIsReleased(t *testing.T) {
	s := beginSlowly(t)
	d := s.Device(meters)
	late := s.next(establishment)
	req := late.Request
	s.is("table 5.7.1-1", []any{req.ServiceSelection, req.BearerIdentifier, req.RATType.Set, req.TGPPChargingCharacteristics}, "[meters [5] true 0800]")
	undo := s.next(release)
	s.answer(late, nil)
	s.is("open after a late answer", d.Status().Open, false)
	s.call("scef", "mme", tdr(1, 5), 5651)
	s.answer(undo, t6a.ErrInvalidEPSBearer)
	s.answer(s.next(establishment), nil)
	s.is("open at the next attempt", d.Status().Open, true)
	s.quiet()
}

func TestRequestsThatOvertakeTheCMAWaitForIt(t *testing.T) {
	s := beginSlowly(t)
	d := s.Device(meters)
	pending := s.next(establishment)
	options := cmr(1, 5, update)
	options.ExtendedPCO = radio.PCO{{ID: 0xff00, Content: []byte{1}}}.Bytes()
	for _, req := range []diameter.Request{tdr(1, 5), options} {
		req.Request().DestinationHost = s.Host("mme")
		s.sender.Send(req)
	}
	s.Advance(time.Second)
	s.is("answered before the CMA", s.results, "[]")
	s.answer(pending, nil)
	s.Advance(time.Second)
	s.is("after it", []any{s.results, received(d), fmt.Sprintf("%x", d.Status().PCO.Bytes())}, "[[2001 2001] down 80ff000101]")
}

func TestDetachCrossesTheCMA(t *testing.T) {
	s := beginSlowly(t)
	d := s.Device(meters)
	pending := s.next(establishment)
	d.Detach()
	s.Advance(time.Second)
	s.answer(pending, nil)
	s.next(release) // which is not answered, and outlives a crash
	s.Machine("mme").Crash()
	s.is("restart", s.Machine("mme").Restart(), nil)
	s.answer(s.next(release), nil)
	s.quiet()
}

func TestReleasesCross(t *testing.T) {
	s := beginSlowly(t)
	d := s.connected()
	d.Disconnect("meters", nil)
	pending := s.next(release)
	s.call("scef", "mme", cmr(1, 5, release), 5651)
	s.call("scef", "mme", tdr(1, 5), 5651)
	s.answer(pending, t6a.ErrInvalidEPSBearer)
	s.quiet()
}

func TestFlagIsResetOnlyByTheAnswerToItsUpdate(t *testing.T) {
	s := beginSlowly(t)
	d := s.connected(sleepy)
	s.call("scef", "mme", tdr(1, 5), 5653)
	d.Wake()
	s.answer(s.next(update), diameter.ErrTooBusy)
	stale := s.next(update)
	d.Sleep()
	s.Advance(time.Second)
	s.call("scef", "mme", tdr(1, 5), 5653)
	s.answer(stale, nil) // which crossed that refusal
	d.Wake()
	s.next(update) // which is not answered
	s.Advance(time.Minute)
	s.cmrs = nil
	d.Wake()
	last := s.next(update)
	s.is("flags", last.Request.CMRFlags.Value, t6a.CMRFlagsUEReachableIndicator)
	s.answer(last, nil)
	s.quiet()
}

func TestNewNodeSaysThatTheDeviceIsReachable(t *testing.T) {
	s := beginSlowly(t)
	d := s.connected(sleepy)
	s.call("scef", "mme", tdr(1, 5), 5653)
	for _, node := range []string{"sgsn", "mme"} {
		d.Move(s.Area(node))
		d.Wake()
		in := s.next(update)
		s.is("the update", []any{in.Request.OriginHost, in.Request.CMRFlags.Value}, []any{s.Host(node), t6a.CMRFlagsUEReachableIndicator})
		s.answer(in, nil)
		s.Advance(time.Minute)
	}
	s.quiet()
}

func TestConnectionIsEstablishedAgainAfterAFailedUpdate(t *testing.T) {
	for _, refusal := range []error{t6a.ErrUserUnknown, t6a.ErrInvalidEPSBearer} {
		s := beginSlowly(t)
		d := s.connected()
		d.Move(s.Area("sgsn"))
		s.next(update) // which is not answered
		s.answer(s.next(update), refusal)
		again := s.next(establishment)
		s.is("the establishment", []any{again.Request.BearerIdentifier, again.Request.ServiceSelection}, "[[5] meters]")
		s.answer(again, nil)
		s.call("scef", "sgsn", tdr(1, 5), 2001)
		s.is("received", received(d), "down")
		s.quiet()
	}
}

func TestSubscribedSCEFStaysTheDestination(t *testing.T) {
	s := beginSlowly(t)
	d := s.Device(meters)
	in, ans := s.next(establishment), new(t6a.CMA)
	s.is("the subscribed SCEF", in.Request.DestinationHost, s.Host("scef"))
	ans.OriginHost, ans.OriginRealm = "blade7."+s.Host("scef"), in.Request.DestinationRealm
	transport.Respond(in, ans, nil)
	s.Advance(time.Second)
	s.is("uplink", d.Uplink([]byte("up")), nil)
	s.Advance(time.Second)
	s.is("the data's destination", s.odrs[0].DestinationHost, s.Host("scef"))
}

// A tappedArea lets a test speak for a device that ignores its limits.
type tappedArea struct {
	*ue.Area
	receive func(tgpp.IMSI, radio.Uplink)
}

func (a *tappedArea) Serve(receive func(tgpp.IMSI, radio.Uplink)) {
	a.receive = receive
	a.Area.Serve(receive)
}

func TestServingNodeRefusesTrafficBeyondItsRate(t *testing.T) {
	area := new(tappedArea)
	s := beginSlowly(t, nftest.WithBlueprint(nftest.Blueprint{Name: "mme", Wire: func(c *nftest.Core, node *nf.Node) error {
		area.Area = c.Area("mme")
		mme.Add(node, area, mme.WithRateControl(nidd.RateControl{Uplink: 10, Downlink: 10}))
		return nil
	}}))
	d := s.connected()
	for range 10 {
		s.call("scef", "mme", tdr(1, 5), 2001)
	}
	for range 15 {
		area.receive(d.Config().IMSI, radio.UplinkData{Bearer: 5, Payload: []byte("up")})
	}
	s.Advance(5 * time.Minute)
	s.is("why", s.call("scef", "mme", tdr(1, 5), 5012).Answer().ErrorMessage, "the downlink exceeds Serving PLMN rate control")
	s.Advance(time.Minute)
	s.call("scef", "mme", tdr(1, 5), 2001)
	s.is("packets down and up", []int{d.Status().Taken, len(s.odrs)}, "[11 10]")
}
