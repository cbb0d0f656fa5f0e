package mobility_test

import (
	"bytes"
	"context"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/s6atest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestRequestsForUnknownAndKeptData(t *testing.T) {
	lab := nftest.New(t)
	const stranger = "001019999999999"
	s6atest.Ask(t, lab, "hss", "mme", &s6a.CLR{UserName: stranger}, nil)
	s6atest.Ask(t, lab, "hss", "mme", &s6a.IDR{UserName: stranger}, s6a.ErrUserUnknown)
	s6atest.Ask(t, lab, "hss", "mme", &s6a.DSR{UserName: stranger}, s6a.ErrUserUnknown)

	d := registered(t, lab)
	imsi := d.Config().IMSI
	s6atest.Ask(t, lab, "hss", "mme", &s6a.DSR{UserName: imsi, DSRFlags: 1 << 1}, diameter.ErrUnableToComply)
	s6atest.Ask(t, lab, "hss", "mme", &s6a.DSR{UserName: imsi, DSRFlags: 1 << 3, ContextIdentifier: []uint32{1}}, diameter.ErrUnableToComply)

	for why, after := range []error{s6a.ErrUserUnknown, s6a.ErrUserUnknown, s6a.ErrUserUnknown, s6a.ErrUserUnknown, nil} {
		d.Attach()
		lab.Advance(time.Minute)
		s6atest.Ask(t, lab, "hss", "mme", &s6a.CLR{UserName: imsi, CancellationType: s6a.CancellationType(why)}, nil)
		s6atest.Ask(t, lab, "hss", "mme", &s6a.IDR{UserName: imsi}, after)
	}
}

func TestFailedInsertionIsRestored(t *testing.T) {
	lab := nftest.New(t)
	d := registered(t, lab)
	for code, want := range []error{nil, diameter.ErrUnableToComply} {
		large := s6a.SubscriptionData{Extra: []diameter.AVP{{Code: uint32(code), Vendor: 99999, Data: make([]byte, 40<<10)}}}
		s6atest.Ask(t, lab, "hss", "mme", &s6a.IDR{UserName: d.Config().IMSI, SubscriptionData: large}, want)
	}
	moveTo(lab, d, lab.Area("mme"))
	s6atest.Count(t, lab, "ULR", 2)
}

func TestPanicInAServiceFailsTheIDR(t *testing.T) {
	lab := nftest.New(t)
	d := registered(t, lab)
	lab.Machine("mme").PanicOnce(func(turn actor.Turn) bool { _, is := turn.Message.(mobility.Inserted); return is })
	resubscribe(t, lab, d, `{"apn":"other"}`)
	lab.Advance(time.Minute)
	lab.Expect("hss>mme IDR", "IDA 5012", "hss>mme IDR", "IDA 2001")
}

func TestNodeActsOnAChange(t *testing.T) {
	for name, data := range map[string]string{
		"barring":             `{"operator_determined_barring":1}`,
		"access restriction":  `{"access_restriction_data":64}`,
		"another zone":        `{"regional_subscription_zone_code":["0002"]}`,
		"unsupported feature": `{"roaming_restricted_due_to_unsupported_feature":0}`,
	} {
		t.Run(name, func(t *testing.T) {
			lab := nftest.New(t, nftest.WithMME(mme.WithZone(1, 1), mme.WithZone(2, 7)))
			d := registered(t, lab, ue.NonIP("meters"))
			resubscribe(t, lab, d, `{"nidd_apn":"meters","subscription_data":`+data+`}`)
			lab.Advance(time.Minute)
			lab.Expect("IDR", "mme>scef CMR")
			s6atest.Equal(t, "the trouble", d.Status().Trouble, string(radio.NotAllowed))
			resubscribe(t, lab, d, `{"nidd_apn":"meters"}`)
			lab.Advance(time.Minute)
			s6atest.Equal(t, "connection open", d.Status().Open, true)
		})
	}
}

func TestAPNWithdrawnByTheOperatorIsClosed(t *testing.T) {
	lab := nftest.New(t)
	d := registered(t, lab, ue.NonIP("meters"))
	resubscribe(t, lab, d, `{}`)
	lab.Expect("hss>mme DSR", "mme>scef CMR")
	moveTo(lab, d, lab.Area("mme"))
	s6atest.Equal(t, "connection open", d.Status().Open, false)
}

func TestRegionalSubscription(t *testing.T) {
	lab := nftest.New(t, nftest.WithMME(mme.WithRoles(device.MME|device.SGSN), mme.WithSGSNNumber(sgsnNumber), mme.WithZone(1, 1), mme.WithZone(2, 7)))
	d := registered(t, lab)
	resubscribe(t, lab, d, `{"subscription_data":{"regional_subscription_zone_code":["0001"]}}`)
	s6atest.Equal(t, "area restricted", s6atest.Next[*s6a.IDA](t, lab, "IDA").IDAFlags.Set, false)
	moveTo(lab, d, lab.Area("mme").NewCell(radio.Cell{PLMN: lab.MME.PLMN(), TAC: 7, RAT: tgpp.RATTypeEUTRAN}))
	s6atest.Equal(t, "the trouble", d.Status().Trouble, string(radio.NotAllowed))
	resubscribe(t, lab, d, `{"subscription_data":{"regional_subscription_zone_code":["0003"]}}`)
	s6atest.Equal(t, "IDA-Flags", s6atest.Next[*s6a.IDA](t, lab, "IDA 2001").IDAFlags.Value, 1)
	lab.Advance(time.Minute)
	s6atest.Equal(t, "NOR-Flags", s6atest.Next[*s6a.NOR](t, lab, "NOR").NORFlags.Value&2, 2)
}

func TestReachabilityIsNotifiedOnce(t *testing.T) {
	lab := nftest.New(t)
	d := registered(t, lab, ue.PSM(time.Hour, 0))
	s6atest.Ask(t, lab, "hss", "mme", &s6a.IDR{UserName: d.Config().IMSI, IDRFlags: diameter.Some[s6a.IDRFlags](1)}, nil)
	lab.Advance(50 * time.Minute)
	s6atest.Count(t, lab, "NOR", 0)
	lab.Advance(3 * time.Hour)
	s6atest.Count(t, lab, "NOR", 1)
	if nor := s6atest.Next[*s6a.NOR](t, lab, "NOR"); nor.NORFlags.Value != 1<<3 || nor.MaximumUEAvailabilityTime.IsZero() {
		t.Errorf("got %v", nor)
	}
}

// A probe is a user's service, which runs a function in a device's family.
type probe struct {
	actor.Kind[struct{}]
	node *mme.MME
}

func (p *probe) attach(m *mme.MME) {
	p.node, p.Kind = m, actor.DefineService[struct{}](m.Serving.UEs, "probe")
	p.Always(actor.On(func(c *actor.Context, _ *struct{}, run func(*actor.Context)) { run(c) }))
}

func (p *probe) run(lab *nftest.Lab, d *ue.Device, run func(*actor.Context)) {
	p.At(string(d.Config().IMSI)).Send(run)
	lab.Advance(time.Second)
}

func TestServiceHasANoticeSent(t *testing.T) {
	var p probe
	lab := nftest.New(t, nftest.WithMME(mme.WithService(p.attach)))
	d := registered(t, lab)
	p.run(lab, d, func(c *actor.Context) {
		gateway := &s6a.MIP6AgentInfo{MIPHomeAgentHost: &s6a.MIPHomeAgentHost{DestinationRealm: "example.org", DestinationHost: "pgw.example.org"}}
		p.node.Mobility.Notify(c, mobility.Notice{Gateway: gateway, APN: "unsubscribed"})
		p.node.Mobility.Notify(c, mobility.Notice{Gateway: gateway, APN: "internet", GatewayIn: tgpp.MustPLMN("999-70")})
		p.node.Mobility.Notify(c, mobility.Notice{ReadyForSM: diameter.Some(s6a.AlertReasonUEMemoryAvailable)})
	})
	s6atest.Equal(t, "the network", string(s6atest.Next[*s6a.NOR](t, lab, "NOR").VisitedNetworkIdentifier), "mnc001.mcc001.3gppnetwork.org")
	lab.Expect("NOA 5012")
	s6atest.Equal(t, "the network", string(s6atest.Next[*s6a.NOR](t, lab, "NOR").VisitedNetworkIdentifier), "mnc070.mcc999.3gppnetwork.org")
	if nor := s6atest.Next[*s6a.NOR](t, lab, "NOR"); nor.NORFlags.Value != 1<<6 || nor.AlertReason.Value != 1 {
		t.Errorf("got %v", nor)
	}
	s6atest.Count(t, lab, "NOA 2001", 2)
}

// scriptedHSS adds a serving node whose HSS gives these answers, or else sound ones.
func scriptedHSS(t *testing.T, aia *s6a.AIA, ula *s6a.ULA) (*nftest.Lab, *probe, *ue.Device) {
	sim, p := nftest.SIM(1), new(probe)
	sim.IMSI = "999700000000001"
	script := func(n *nf.Node) error {
		s6a.HandleAIR(n, func(ctx context.Context, req *s6a.AIR) (*s6a.AIA, error) {
			if aia != nil {
				return aia, nil
			}
			card := mobility.Card{Credentials: subscription.Credentials{K: sim.K, OPc: sim.OPc}}
			// The one to use first is not the first in the answer, and the card would refuse the other.
			info, err := mobility.Milenage{}.Vectors(ctx, mobility.Order{Card: card, Network: req.VisitedPLMNID, EUTRAN: []mobility.Challenge{{}, {SQN: 64}}})
			info.EUTRANVector[0].ItemNumber, info.EUTRANVector[1].ItemNumber = diameter.Some[uint32](2), diameter.Some[uint32](1)
			return &s6a.AIA{AuthenticationInfo: info}, err
		})
		s6a.HandleULR(n, func(context.Context, *s6a.ULR) (*s6a.ULA, error) { return ula, nil })
		return nil
	}
	lab := nftest.New(t, nftest.WithMME(mme.WithService(p.attach), mme.WithHome("99970", tgpp.MustPLMN("999-70").Realm())),
		nftest.WithBlueprint(nftest.Blueprint{Name: "other", PLMN: tgpp.MustPLMN("999-70"), Peers: []string{"mme"}, Wire: func(_ *nftest.Core, n *nf.Node) error { return script(n) }}))
	d, err := lab.AddDevice(ue.Config{SIM: sim})
	if err != nil {
		t.Fatal(err)
	}
	d.Attach()
	lab.Advance(500 * time.Millisecond)
	return lab, p, d
}

func TestRealAnswersAreUnderstood(t *testing.T) {
	s6atest.Real(t, "AIA", func(t *testing.T, ans *s6a.AIA) {
		// No one has published the keys, so a vector that reaches the card must fail its MAC.
		want := "MAC failure"
		if ans.AuthenticationInfo == nil {
			want = string(radio.UnknownIMSI)
		}
		if _, _, d := scriptedHSS(t, ans, nil); !strings.Contains(d.Status().Trouble, want) {
			t.Errorf("the trouble is %q, want %q", d.Status().Trouble, want)
		}
	})
	s6atest.Real(t, "ULA", func(t *testing.T, ans *s6a.ULA) {
		lab, p, d := scriptedHSS(t, nil, ans)
		if ans.SubscriptionData == nil {
			s6atest.Equal(t, "the trouble", d.Status().Trouble, string(radio.NetworkFailure))
			return
		}
		var stored device.Profile
		p.run(lab, d, func(c *actor.Context) { stored = p.node.Serving.UE(c).Profile })
		if sent, _ := ans.SubscriptionData.MarshalBinary(); !bytes.Equal(stored, sent) {
			t.Errorf("the node holds %v of %v", stored.Data(), ans.SubscriptionData)
		}
		if barred := ans.SubscriptionData.AccessRestrictionData.Value.Has(s6a.AccessRestrictionDataNBIoTBarred); barred != (d.Status().State == ue.Detached) {
			t.Errorf("the device is %+v", d.Status())
		}
	})
}

func TestVectorsAreUsedInItemOrder(t *testing.T) {
	lab, _, d := scriptedHSS(t, nil, &s6a.ULA{SubscriptionData: subscription.Plan{APN: "internet"}.Data()})
	s6atest.Count(t, lab, "AIR", 1)
	s6atest.Equal(t, "the state", d.Status().State, ue.Connected)
}
