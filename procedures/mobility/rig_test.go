// What the tests of the serving nodes share. Those of the HSS use proctest.HSSRig.

package mobility_test

import (
	"context"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var otherPLMN = tgpp.MustPLMN("999-70")

// combinedRoles makes a serving node both an MME and an SGSN.
func combinedRoles(more ...mme.Option) []mme.Option {
	return append(more, mme.WithRoles(device.MME|device.SGSN), mme.WithSGSNNumber(proctest.SGSNNumber))
}

// resubscribe replaces a device's subscription with one in JSON, and gives the HSS a second to tell its node.
func resubscribe(r *proctest.Rig, d *ue.Device, body string) {
	r.T.Helper()
	r.Admin("hss", "PUT /admin/subscribers/"+string(d.Config().IMSI), body, 200)
	r.Advance(time.Second)
}

// wantServedBy checks at which MME and SGSN the HSS has a device. An empty name means none.
func wantServedBy(r *proctest.Rig, d *ue.Device, mmeName, sgsnName string) {
	r.T.Helper()
	s := proctest.Must(r.HSS.Subscribers.Get(r.T.Context(), d.Config().IMSI))
	proctest.Equal(r.T, "registered at an MME", s.MME.Live(), mmeName != "")
	proctest.Equal(r.T, "registered at an SGSN", s.SGSN.Live(), sgsnName != "")
	if mmeName != "" {
		proctest.Equal(r.T, "the MME", s.MME.Host, r.Host(mmeName))
	}
	if sgsnName != "" {
		proctest.Equal(r.T, "the SGSN", s.SGSN.Host, r.Host(sgsnName))
	}
}

func wantNoUEContexts(r *proctest.Rig) {
	r.T.Helper()
	for key, err := range r.MME.Serving.UEs.Keys(r.T.Context(), "") {
		r.T.Errorf("the MME still has %q: %v", key, err)
	}
}

func wantULRFlags(r *proctest.Rig, pattern string, want s6a.ULRFlags) {
	r.T.Helper()
	proctest.Equal(r.T, "ULR-Flags", proctest.Next[*s6a.ULR](r, pattern).ULRFlags, want)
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

func (p *probe) run(r *proctest.Rig, d *ue.Device, run func(*actor.Context)) {
	p.At(string(d.Config().IMSI)).Send(run)
	r.Advance(time.Second)
}

// attachWithScriptedHSS has a device attach at an MME whose HSS gives these answers.
// If aia is nil, the HSS makes vectors that the device's card accepts.
func attachWithScriptedHSS(t *testing.T, aia *s6a.AIA, ula *s6a.ULA) (*proctest.Rig, *probe, *ue.Device) {
	sim, p := nftest.SIM(1), new(probe)
	sim.IMSI = "999700000000001"
	otherHSS := nftest.Blueprint{Name: "other", PLMN: otherPLMN, Peers: []string{"mme"}, Wire: func(_ *nftest.Core, n *nf.Node) error {
		s6a.HandleAIR(n, func(ctx context.Context, req *s6a.AIR) (*s6a.AIA, error) {
			if aia != nil {
				return aia, nil
			}
			card := mobility.Card{Credentials: subscription.Credentials{K: sim.K, OPc: sim.OPc}}
			// Item-Number puts the second vector first. The card would refuse the other one.
			info, err := mobility.Milenage{}.Vectors(ctx, mobility.Order{Card: card, Network: req.VisitedPLMNID, EUTRAN: []mobility.Challenge{{}, {SQN: 64}}})
			info.EUTRANVector[0].ItemNumber, info.EUTRANVector[1].ItemNumber = diameter.Some[uint32](2), diameter.Some[uint32](1)
			return &s6a.AIA{AuthenticationInfo: info}, err
		})
		s6a.HandleULR(n, func(context.Context, *s6a.ULR) (*s6a.ULA, error) { return ula, nil })
		return nil
	}}
	r := proctest.New(t, nftest.WithMME(mme.WithService(p.attach), mme.WithHome("99970", otherPLMN.Realm())), nftest.WithBlueprint(otherHSS))
	d := proctest.Must(r.AddDevice(ue.Config{SIM: sim}))
	d.Attach()
	r.Advance(500 * time.Millisecond)
	return r, p, d
}
