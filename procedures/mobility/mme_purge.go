package mobility

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

const (
	awaitingPUA actor.Behaviour = "awaitingPUA"

	purgeTimer actor.Timer = "purge"
)

type purgeNow struct{}

func (m *MME) definePurge() {
	k := m.records
	m.pur = retry.Define(k, retry.Config[record]{
		State:    func(rec *record) *retry.State { return &rec.Debt },
		Send:     m.sendPUR,
		Awaiting: awaitingPUA,
	})
	k.When(kept,
		actor.On(func(c *actor.Context, rec *record, _ purgeNow) { m.purge(c, rec) }),
		actor.OnTimer(purgeTimer, m.onPurgeTimer))
	k.When(awaitingPUA,
		retry.OnAnswer(m.pur, onPUA))
}

// Purge has the node drop a device now, and tell its HSS, as an operator may ask.
func (m *MME) Purge(imsi tgpp.IMSI) { m.records.At(string(imsi)).Deliver(purgeNow{}) }

// schedulePurge starts the time for which the data of a detached device is kept.
func (m *MME) schedulePurge(c *actor.Context, rec *record) {
	if rec.HSS != (device.Node{}) && m.serving.Reach(c) == device.Unregistered {
		c.SetDeadline(purgeTimer, c.Now().Add(m.config.PurgeAfter))
	}
}

func (m *MME) onPurgeTimer(c *actor.Context, rec *record) {
	if _, registering := m.registrations.Peek(c, ""); registering != idle {
		m.schedulePurge(c, rec)
	} else if m.serving.Reach(c) == device.Unregistered {
		m.purge(c, rec)
	}
}

// purge erases the device's subscription data, and tells the HSS so (TS 29.272 5.2.1.3.2).
func (m *MME) purge(c *actor.Context, rec *record) {
	if rec.HSS == (device.Node{}) {
		return
	}
	*rec = record{HSS: rec.HSS}
	c.Cancel(purgeTimer)
	m.serving.Erase(c, device.Purged)
	m.toRestore.clear(c)
	m.pur.Send(c, rec)
}

func (m *MME) sendPUR(c *actor.Context, rec *record) diameter.Request {
	req := &s6a.PUR{RequestEnvelope: m.destination(c, rec, &rec.Debt).Envelope(), UserName: device.IMSI(c)}
	if m.combined() {
		req.PURFlags = diameter.Some(s6a.PURFlagsUEPurgedInMME | s6a.PURFlagsUEPurgedInSGSN)
	}
	transport.Send(c, m.node, req)
	return req
}

// onPUA ends the record whatever the result: the data has gone already.
func onPUA(c *actor.Context, _ *record, _ *s6a.PUA, _ error) { c.Stop() }
