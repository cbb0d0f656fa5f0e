package recheck

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// A check is the service that has one device's equipment checked.
type check struct {
	Retry retry.State `cbor:"1,keyasint,omitzero"`
}

const (
	detached    actor.Behaviour = "detached"
	waiting     actor.Behaviour = "waiting"
	awaitingECA actor.Behaviour = "awaitingECA"

	checkTimer actor.Timer = "check"
)

type mme struct {
	node    *transport.Node
	serving *device.Serving
}

// AddMME makes a serving node check each attached device once a day.
func AddMME(node *transport.Node, serving *device.Serving) {
	m := &mme{node, serving}
	node.Advertise(s13.Application)

	k := actor.DefineService[check](serving.UEs, "recheck")
	k.When(detached,
		actor.On(func(c *actor.Context, _ *check, _ device.Attached) { waitADay(c) }))
	ecr := retry.Define(k, retry.Config[check]{
		State:    func(s *check) *retry.State { return &s.Retry },
		Send:     m.sendECR,
		Awaiting: awaitingECA,
	})
	k.When(waiting,
		actor.OnTimer(checkTimer, ecr.Send))
	k.When(awaitingECA,
		retry.OnAnswer(ecr, m.onECA))
	k.Always(
		actor.On(func(c *actor.Context, _ *check, _ device.Detached) { c.Stop() }))
}

func waitADay(c *actor.Context) {
	c.SetDeadline(checkTimer, c.Now().Add(24*time.Hour))
	c.Become(waiting)
}

// sendECR asks the EIR of the node's own realm about the device (TS 29.272 6.2.1.2).
func (m *mme) sendECR(c *actor.Context, _ *check) diameter.Request {
	req := &s13.ECR{UserName: device.IMSI(c), TerminalInformation: tgpp.TerminalInformation{IMEI: m.serving.UE(c).IMEI}}
	transport.Send(c, m.node, req)
	return req
}

// onECA detaches a device that the EIR has blocked (TS 29.272 6.2.1.2).
func (m *mme) onECA(c *actor.Context, _ *check, ans *s13.ECA, err error) {
	if err == nil && ans.EquipmentStatus.Value == s13.EquipmentStatusBlacklisted {
		m.serving.Detach(c, device.Withdrawn)
		m.serving.Transmit(c, radio.Reject{Cause: radio.IllegalEquipment})
	}
	waitADay(c)
}
