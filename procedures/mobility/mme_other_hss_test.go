// The serving node among HSSs that are not troupe's: several in a realm, and requests that cross a ULA.

package mobility_test

import (
	"context"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// otherHSS plays an HSS for nftest.SIM(1). It sends nothing of its own accord.
type otherHSS struct {
	sqn aka.SQN
	// hold makes it keep each ULR in held, for the test to answer.
	hold bool
	held []*transport.Incoming[*s6a.ULR]
}

func (h *otherHSS) scripts() []proctest.Script {
	sim := nftest.SIM(1)
	card := mobility.Card{Credentials: subscription.Credentials{K: sim.K, OPc: sim.OPc}}
	return []proctest.Script{
		proctest.Answers(func(req *s6a.AIR) (*s6a.AIA, error) {
			challenge := mobility.Challenge{SQN: h.sqn}
			h.sqn += aka.Indexes
			info, err := mobility.Milenage{}.Vectors(context.Background(), mobility.Order{Card: card, Network: req.VisitedPLMNID, EUTRAN: []mobility.Challenge{challenge}})
			return &s6a.AIA{AuthenticationInfo: info}, err
		}),
		proctest.Receives(func(in *transport.Incoming[*s6a.ULR]) {
			if h.hold {
				h.held = append(h.held, in)
				return
			}
			acceptULR(in)
		}),
		proctest.Answers(func(*s6a.PUR) (*s6a.PUA, error) { return nil, nil }),
	}
}

func acceptULR(in *transport.Incoming[*s6a.ULR]) {
	transport.Respond(in, &s6a.ULA{SubscriptionData: subscription.Plan{APN: "internet"}.Data()}, nil)
}

func attachUnsubscribed(r *proctest.Rig) *ue.Device {
	d := proctest.Must(r.AddDevice(ue.Config{SIM: nftest.SIM(1)}))
	d.Attach()
	r.Advance(2 * time.Second)
	return d
}

func withTwoHSSs(t *testing.T) (r *proctest.Rig, d *ue.Device, first, other string) {
	h := new(otherHSS) // Its first SQN is 0, which the card refuses with an AUTS.
	r = proctest.New(t, proctest.Quiet, proctest.InPlaceOf("hss", h.scripts()...), proctest.Peer("hss2", "mme", h.scripts()...))
	d = attachUnsubscribed(r)
	if first, other = "hss", "hss2"; r.Messages("AIR")[0].To != first {
		first, other = other, first
	}
	return r, d, first, other
}

func TestHSSIsNamedFromTheFirstAIAOn(t *testing.T) {
	r, d, first, other := withTwoHSSs(t)
	proctest.Equal(t, "Destination-Host of the first AIR", proctest.Next[*s6a.AIR](r, "AIR").DestinationHost, "")
	resync := proctest.Next[*s6a.AIR](r, "AIR")
	proctest.Equal(t, "octets of RAND and AUTS", len(resync.RequestedEUTRANAuthenticationInfo.ReSynchronizationInfo), 30)
	proctest.Equal(t, "Destination-Host of the AUTS", resync.DestinationHost, r.Host(first))
	proctest.Equal(t, "Destination-Host of the ULR", proctest.Next[*s6a.ULR](r, "ULR").DestinationHost, r.Host(first))

	d.Attach()
	r.Advance(time.Minute)
	proctest.Equal(t, "Destination-Host of the next attach's AIR", proctest.Next[*s6a.AIR](r, "AIR").DestinationHost, r.Host(first))
	r.WantMessages("mme>"+other+" AIR", 0)
}

func TestUnreachableHSSIsReplacedByItsRealm(t *testing.T) {
	r, d, first, other := withTwoHSSs(t)
	r.Machine(first).Crash()
	d.Attach()
	r.Advance(time.Second)
	proctest.Equal(t, "attaches", d.Status().Attaches, 2)
	proctest.Equal(t, "Destination-Host of the ULR", proctest.Last[*s6a.ULR](r, "ULR").DestinationHost, r.Host(other))

	r.Machine(other).Crash()
	r.Restart(first)
	r.MME.Mobility.Purge(d.Config().IMSI)
	r.Advance(5 * time.Minute)
	r.WantMessages(first+">mme PUA 2001", 1)
}

func TestLostULAIsNotAskedForAgainAfterAMove(t *testing.T) {
	h := &otherHSS{sqn: aka.Indexes, hold: true}
	r := proctest.New(t, proctest.Quiet, proctest.InPlaceOf("hss", h.scripts()...))
	d := attachUnsubscribed(r)
	d.Move(nil) // out of coverage
	proctest.Call(r, "hss", "mme", &s6a.CLR{UserName: d.Config().IMSI, CancellationType: s6a.CancellationTypeMMEUpdateProcedure}, nil)
	r.Advance(time.Minute)
	r.WantMessages("ULR", 1)
}

// overtakeULA has the HSS send a request while the MME awaits its ULA, and then answer
// the ULR with data that knows nothing of it.
func overtakeULA(t *testing.T, req diameter.Request) (*proctest.Rig, *otherHSS, *ue.Device) {
	h := &otherHSS{sqn: aka.Indexes, hold: true}
	r := proctest.New(t, proctest.InPlaceOf("hss", h.scripts()...))
	d := attachUnsubscribed(r)
	req.Request().DestinationHost = r.Host("mme")
	ctx, cancel := context.WithCancel(t.Context())
	r.Node("hss").System().World().Schedule(cancel) // The test goes on without the answer.
	_, _ = r.Node("hss").Call(ctx, req)
	r.Advance(time.Second)
	acceptULR(h.held[0])
	r.Advance(time.Second)
	return r, h, d
}

func TestBarringThatOvertakesTheULAIsApplied(t *testing.T) {
	barring := s6a.SubscriptionData{
		SubscriberStatus:          diameter.Some(s6a.SubscriberStatusOperatorDeterminedBarring),
		OperatorDeterminedBarring: diameter.Some(s6a.OperatorDeterminedBarringAllPacketServices),
	}
	r, _, d := overtakeULA(t, &s6a.IDR{UserName: nftest.SIM(1).IMSI, SubscriptionData: barring})
	r.Expect("hss>mme IDR", "hss>mme ULA 2001", "mme>hss IDA 2001")
	proctest.Equal(t, "the device's state", d.Status().State, ue.Detached)
	proctest.Equal(t, "the trouble", d.Status().Trouble, string(radio.NotAllowed))
}

func TestChangeThatCrossesTheULAIsConfirmedAtTheNextContact(t *testing.T) {
	for ulrs, data := range map[int]s6a.SubscriptionData{1: {}, 2: {APNOIReplacement: "x.example.org"}} {
		r, h, d := overtakeULA(t, &s6a.IDR{UserName: nftest.SIM(1).IMSI, SubscriptionData: data})
		h.hold = false
		r.Advance(time.Minute)
		r.Wake(d, 2)
		r.WantMessages("ULR", ulrs)
	}
}

func TestWithdrawalThatOvertakesTheULAIsNotLost(t *testing.T) {
	r, h, d := overtakeULA(t, &s6a.CLR{UserName: nftest.SIM(1).IMSI, CancellationType: s6a.CancellationTypeSubscriptionWithdrawal})
	proctest.Equal(t, "ULRs", len(h.held), 2)
	h.held[1].Settle(s6a.ErrUserUnknown)
	r.Advance(time.Second)
	proctest.Equal(t, "attaches", d.Status().Attaches, 0)
	proctest.Equal(t, "the trouble", d.Status().Trouble, string(radio.UnknownIMSI))
}

func TestIDRThatIsNotStoredMarksTheRecordToBeRestored(t *testing.T) {
	r := proctest.New(t, proctest.Quiet)
	d := r.Attached()
	idr := &s6a.IDR{UserName: d.Config().IMSI, SubscriptionData: s6a.SubscriptionData{APNOIReplacement: "x.example.org"}}
	r.Machine("mme").FailWrites()
	proctest.Call(r, "hss", "mme", idr, diameter.ErrUnableToComply)
	r.Advance(time.Second)
	proctest.Call(r, "hss", "mme", idr, diameter.ErrTooBusy) // A second failure shows that the store is down.
	r.Machine("mme").Mend()
	r.Advance(time.Minute)
	r.Wake(d, 2)
	r.WantMessages("ULR", 2)

	proctest.Call(r, "hss", "mme", idr, nil)
	r.Wake(d, 1)
	r.WantMessages("ULR", 2)
}

func TestInitialAttachElsewhereReleasesTheConnection(t *testing.T) {
	for why, releases := range map[s6a.CancellationType]int{s6a.CancellationTypeInitialAttachProcedure: 1, s6a.CancellationTypeMMEUpdateProcedure: 0} {
		r := proctest.New(t)
		d := r.Attached(ue.NonIP("meters"))
		proctest.Call(r, "hss", "mme", &s6a.CLR{UserName: d.Config().IMSI, CancellationType: why}, nil)
		r.Advance(time.Second)
		r.WantMessages("mme>scef CMR", 1+releases)
		r.WantNoActors("mme", "mme-connection")
	}
}

// The old MME is cancelled as for an initial attach, but has heard of the move.
func TestConnectionOutlivesAMoveToAnSGSN(t *testing.T) {
	r := proctest.New(t, proctest.SGSN("sgsn", tgpp.RATTypeUTRAN))
	d := r.Attached(ue.NonIP("meters"))
	r.Move(d, r.Area("sgsn"))
	r.App.Send(d, []byte("read"))
	r.Advance(time.Minute)
	proctest.Equal(t, "received", proctest.Texts(d.Status().Received), []string{"read"})
	r.WantMessages("mme>scef CMR", 1) // the establishment, and no release
}
