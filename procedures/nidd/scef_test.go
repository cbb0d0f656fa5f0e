package nidd_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// secondMME adds a scripted "mme2" that hands each TDR to a function.
func secondMME(take func(heldTDR)) nftest.Option {
	return nftest.WithNode("mme2", func(node *nf.Node) error {
		transport.Dispatch(node.Node, take)
		return nil
	}, "scef")
}

func TestMalformedBearerIsRefusedInItsTurn(t *testing.T) {
	s := scriptedMME(t, succeed)
	s.configure()
	long := func(req *t6a.CMR) *t6a.CMR {
		req.BearerIdentifier = make([]byte, 9)
		return req
	}
	s.call("mme", "scef", long(cmr(2, 0, update)), 5001)
	s.call("mme", "scef", long(cmr(1, 0, 7)), 5101)
	s.call("mme", "scef", long(cmr(1, 0, establishment)), 5651)
}

func TestSeveralConnectionsToOneAPN(t *testing.T) {
	var bearers []byte
	s := scriptedMME(t, func(in heldTDR) {
		if bearers = append(bearers, in.Request.BearerIdentifier[0]); len(bearers) == 1 {
			in.Settle(t6a.ErrUserTemporarilyUnreachable)
		} else if in.Request.BearerIdentifier[0] == 5 {
			in.Settle(t6a.ErrInvalidEPSBearer)
		} else {
			succeed(in)
		}
	}, secondMME(succeed))
	s.configure()
	s.call("mme", "scef", cmr(1, 5, establishment), 2001)
	s.call("mme", "scef", cmr(1, 6, establishment), 2001)
	s.call("mme", "scef", odr(1, 5), 2001)
	s.call("mme", "scef", odr(1, 6), 2001)

	// A new connection is a sign of life, and one that the MME has lost gives way to the next.
	s.send("a")
	s.Advance(time.Minute)
	s.call("mme", "scef", cmr(1, 7, establishment), 2001)
	s.Advance(time.Second)
	s.is("bearers tried, and the outcome", []any{bearers, s.statuses()}, "[[5 5 6] [SUCCESS]]")

	// Attaching elsewhere ends them all.
	s.call("mme2", "scef", cmr(1, 5, establishment), 2001)
	s.call("mme", "scef", odr(1, 6), 5651)
	for bearer := range byte(14) {
		s.call("mme2", "scef", cmr(1, 6+bearer, establishment), 2001)
	}
	s.call("mme2", "scef", cmr(1, 20, establishment), 5006)
}

func TestLateUpdateFromANodeThatTheDeviceHasLeft(t *testing.T) {
	var held []heldTDR
	s := scriptedMME(t, func(in heldTDR) { in.Settle(t6a.ErrUserUnknown) }, secondMME(func(in heldTDR) { held = append(held, in) }))
	s.configure()
	s.call("mme", "scef", cmr(1, 5, establishment), 2001)
	s.call("mme2", "scef", cmr(1, 5, update), 2001)
	s.call("mme", "scef", cmr(1, 5, release), 5651)
	s.call("mme", "scef", cmr(1, 5, update), 2001)
	s.send("a")
	s.Advance(time.Second)
	succeed(held[0])
	s.send("b")
	s.Advance(time.Second)
	s.Expect("scef>mme TDR", "mme>scef TDA 5001", "scef>mme2 TDR", "TDA 2001", "scef>mme2 TDR")

	// When neither node has the device the context goes, and the packet waits for another.
	held[1].Settle(t6a.ErrUserUnknown)
	s.Advance(time.Hour)
	s.call("mme2", "scef", odr(1, 5), 5651)
	waiting := must(s.client.ListDownlinks(t.Context(), s.config.Self))
	s.is("outcome", []any{len(s.Messages("TDR")), s.statuses(), len(waiting), waiting[0].DeliveryStatus}, "[3 [SUCCESS] 1 BUFFERING]")
}

func TestEachFailureOfATDR(t *testing.T) {
	for refusal, want := range map[error]string{
		diameter.ErrTooBusy:            "[2 [SUCCESS]]",
		diameter.ErrUnableToComply:     "[2 [SUCCESS]]",
		t6a.ErrUnreachableUser:         "[2 [SUCCESS]]",
		t6a.ErrOperationNotAllowed:     "[1 [FAILURE_NEXT_HOP]]",
		diameter.ErrCommandUnsupported: "[1 [FAILURE_NEXT_HOP]]",
	} {
		tries := 0
		s := scriptedMME(t, func(in heldTDR) {
			if tries++; tries == 1 {
				in.Settle(refusal)
				return
			}
			succeed(in)
		})
		s.configure()
		s.call("mme", "scef", cmr(1, 5, establishment), 2001)
		s.send("a")
		s.Advance(time.Minute)
		s.is(refusal.Error(), []any{tries, s.statuses()}, want)
	}
}

func TestSCEFRefusesUplinkBeyondTheAPNsRate(t *testing.T) {
	s := scriptedMME(t, succeed, nftest.WithSCEF(scef.WithRateControl("meters", nidd.Limits{Uplink: radio.Rate{Packets: 2, Per: time.Hour}})))
	s.configure()
	s.call("mme", "scef", cmr(1, 5, establishment), 2001)
	s.call("mme", "scef", odr(1, 5), 2001)
	s.call("mme", "scef", odr(1, 5), 2001)
	s.Advance(50 * time.Minute)
	s.is("why", s.call("mme", "scef", odr(1, 5), 5012).Answer().ErrorMessage, "the uplink exceeds APN rate control")
	s.Advance(10 * time.Minute)
	s.call("mme", "scef", odr(1, 5), 2001)
	s.Advance(time.Second)
	s.is("notified", len(uplinks(s.inbox)), 3)
}

func TestDefaultApplicationOverHTTP(t *testing.T) {
	s := begin(t, nftest.WithSCEF(scef.WithDefaultApplication("app"), scef.WithDefaultDestination("http://localhost/inbox/1")))
	d := s.Device(meters)
	s.Advance(time.Minute)
	s.Expect("mme>scef CMR", "scef>hss NIR", "NIA 2001", "CMA 2001")
	s.is("uplink", d.Uplink([]byte("hello")), nil)
	s.Advance(time.Minute)

	// The notification is all that the application needs to answer.
	heard := nftest.Notified[t8.NIDDUplinkDataNotification](s.inbox)[0]
	s.is("the device", heard.Device, first)
	s.config = must(s.client.GetConfiguration(t.Context(), heard.Configuration))
	s.send("welcome")
	s.Advance(time.Minute)
	s.is("downlink", []any{received(d), s.statuses()}, "[welcome [SUCCESS]]")

	owner := s.Inbox()
	must(s.T8("owner").CreateConfiguration(t.Context(), t8.NIDDConfiguration{Device: first, NotificationDestination: owner.URL}))
	s.is("uplink", d.Uplink([]byte("reading")), nil)
	s.Advance(time.Minute)
	s.is("once it has an owner", []any{uplinks(s.inbox), uplinks(owner)}, "[[hello] [reading]]")
}

func TestDefaultApplicationNeedsTheHSSsLeave(t *testing.T) {
	s := scriptedMME(t, succeed, nftest.WithSCEF(scef.WithDefaultApplication("app"), scef.WithDefaultDestination("http://localhost/inbox/1")))
	other := cmr(1, 5, establishment)
	other.ServiceSelection = "other"
	s.call("mme", "scef", other, 5652)
	s.Expect("NIA 5451")
	s.is("configurations", len(must(s.client.ListConfigurations(t.Context()))), 0)
}
