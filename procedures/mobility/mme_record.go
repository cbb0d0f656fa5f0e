package mobility

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A record is a device as its HSS knows it. It begins with the first ULR, which
// may be served even if no answer comes, and ends with a CLR or a PUA.
type record struct {
	HSS device.Node `cbor:"1,keyasint,omitzero"`
	// As is the roles in which the node is registered.
	As device.Role `cbor:"2,keyasint,omitzero"`
	// Unconfirmed has the next contact make a new ULR. So does a reset later than AfterReset.
	Unconfirmed bool   `cbor:"3,keyasint,omitzero"`
	AfterReset  uint64 `cbor:"4,keyasint,omitzero"`
	// Awaited is the URRP parameter.
	Awaited bool      `cbor:"5,keyasint,omitzero"`
	Debt    owed.Debt `cbor:"6,keyasint,omitzero"`
}

const (
	kept        actor.Behaviour = "kept"
	awaitingPUA actor.Behaviour = "awaitingPUA"
	backingOff  actor.Behaviour = "backingOff"

	purgeTimer actor.Timer = "purge"
)

type (
	updating struct{ hss device.Node }
	updated  struct {
		hss      device.Node
		role     device.Role
		attached bool
	}
	notUpdated struct{ refused bool }
	// disowned says that the HSS does not take this node for the serving one.
	disowned struct{}
	purgeNow struct{}
)

func (m *MME) defineRecord() {
	k := actor.DefineService[record](m.serving.UEs, "record")
	m.records = k
	k.When(kept,
		actor.On(m.updated), actor.On(m.notUpdated),
		actor.On(func(c *actor.Context, rec *record, _ device.Detached) { m.keepAWhile(c, rec) }),
		actor.On(func(c *actor.Context, rec *record, _ device.Reachable) { m.reached(c, rec) }),
		actor.On(func(c *actor.Context, _ *record, _ device.IMEIChanged) {
			m.Notify(c, Notice{IMEI: m.serving.UE(c).IMEI})
		}),
		actor.On(func(_ *actor.Context, rec *record, _ disowned) { rec.Unconfirmed = rec.As != 0 }),
		actor.On(func(c *actor.Context, rec *record, _ purgeNow) { m.purge(c, rec) }),
		actor.OnTimer(purgeTimer, m.purgeIfDetached))
	k.When(awaitingPUA,
		transport.OnAnswer(func(c *actor.Context, rec *record, _ *s6a.PUA, err error) {
			if c.Become(backingOff); !rec.Debt.Again(c, err) {
				c.Stop()
			}
		}),
		actor.OnResumed(m.sendPUR))
	k.When(backingOff,
		actor.OnTimer(owed.Timer, m.sendPUR))
	k.Always(
		actor.On(m.updating),
		transport.Serve(m.cancelLocation), transport.Serve(m.insertData), transport.Serve(m.deleteData))
}

// confirmed is "Location Information Confirmed in HSS" for the caller's device (5.2.4.1.2).
func (m *MME) confirmed(c *actor.Context) bool {
	rec, _ := m.records.Peek(c, "")
	return rec.As != 0 && !rec.Unconfirmed && !m.resets.hit(rec.AfterReset, rec.HSS, device.IMSI(c))
}

// inDoubt reports whether a registered device has to register again.
func (m *MME) inDoubt(c *actor.Context, contact radio.Contact) bool {
	switch ue := m.serving.UE(c); {
	case !m.confirmed(c), contact.Cell.PLMN != ue.Cell.PLMN:
		return true
	case m.config.Equipment != nil && !contact.IMEI.Equal(ue.IMEI):
		return true
	default:
		return contact.Cell != ue.Cell && !m.allows(device.IMSI(c), ue.Profile.Data(), contact.Cell)
	}
}

// updating takes the place of a purge that is under way.
func (m *MME) updating(c *actor.Context, rec *record, e updating) {
	c.Abandon()
	c.Cancel(owed.Timer)
	c.Become(kept)
	if rec.As == 0 {
		rec.HSS = e.hss
	}
	rec.Unconfirmed, rec.AfterReset, rec.Debt = true, m.resets.latest(), owed.Debt{}
	m.keepAWhile(c, rec)
}

func (m *MME) updated(c *actor.Context, rec *record, e updated) {
	// The HSS clears its own URRP on a ULR.
	rec.HSS, rec.As, rec.Unconfirmed, rec.Awaited = e.hss, rec.As|e.role, false, false
	if c.Cancel(purgeTimer); !e.attached {
		c.SetDeadline(purgeTimer, c.Now().Add(m.config.PurgeAfter))
	}
}

func (m *MME) notUpdated(c *actor.Context, rec *record, e notUpdated) {
	if e.refused && rec.As == 0 && m.serving.UE(c).Profile == nil {
		c.Stop()
	}
}

// keepAWhile starts the time to a purge, for a device that is not registered.
func (m *MME) keepAWhile(c *actor.Context, rec *record) {
	if rec.HSS != (device.Node{}) && m.serving.Reach(c) == device.Unregistered {
		c.SetDeadline(purgeTimer, c.Now().Add(m.config.PurgeAfter))
	}
}

func (m *MME) purgeIfDetached(c *actor.Context, rec *record) {
	if _, registering := m.registrations.Peek(c, ""); registering != idle {
		m.keepAWhile(c, rec)
	} else if m.serving.Reach(c) == device.Unregistered {
		m.purge(c, rec)
	}
}

// Purge has the node drop a device now, and tell its HSS, as an operator may ask.
func (m *MME) Purge(imsi tgpp.IMSI) { m.records.At(string(imsi)).Deliver(purgeNow{}) }

// purge is 5.2.1.3.2.
func (m *MME) purge(c *actor.Context, rec *record) {
	if rec.HSS == (device.Node{}) {
		return
	}
	*rec = record{HSS: rec.HSS}
	c.Cancel(purgeTimer)
	m.serving.Erase(c, device.Purged)
	m.sendPUR(c, rec)
}

func (m *MME) sendPUR(c *actor.Context, rec *record) {
	req := &s6a.PUR{RequestEnvelope: rec.HSS.Envelope(), UserName: device.IMSI(c)}
	if m.combined() {
		req.PURFlags = diameter.Some(s6a.PURFlagsUEPurgedInMME | s6a.PURFlagsUEPurgedInSGSN)
	}
	transport.Send(c, m.node, req)
	c.Become(awaitingPUA)
}

// cancelLocation is 5.2.1.2.2.
func (m *MME) cancelLocation(c *actor.Context, rec *record, req *s6a.CLR) (*s6a.CLA, error) {
	if m.serving.UE(c).Profile == nil {
		return nil, nil
	}
	c.Jointly()
	affected, reason := m.affectedBy(c, req), device.MovedAway
	if req.CancellationType == s6a.CancellationTypeSubscriptionWithdrawal {
		reason = device.Withdrawn
	}
	if affected&m.serving.Role(c) != 0 && m.serving.Reach(c) != device.Unregistered {
		m.serving.Detach(c, reason)
		if req.CLRFlags.Value.Has(s6a.CLRFlagsReattachRequired) {
			m.serving.Transmit(c, radio.Reject{Cause: radio.NotRegistered})
		} else if reason == device.Withdrawn {
			m.serving.Transmit(c, radio.Reject{Cause: radio.NotAllowed})
		}
	}
	if rec.As &^= affected; rec.As != 0 || req.CancellationType == s6a.CancellationTypeInitialAttachProcedure {
		return nil, nil
	}
	m.serving.Erase(c, reason)
	// A ULR that crossed the CLR still needs its record.
	if _, registering := m.registrations.Peek(c, ""); registering != awaitingULA {
		c.Stop()
	}
	return nil, nil
}

// affectedBy returns the parts of the node that a CLR is for.
func (m *MME) affectedBy(c *actor.Context, req *s6a.CLR) device.Role {
	if !m.combined() {
		return m.config.Roles
	}
	switch req.CancellationType {
	case s6a.CancellationTypeMMEUpdateProcedure:
		return device.MME
	case s6a.CancellationTypeSGSNUpdateProcedure:
		return device.SGSN
	case s6a.CancellationTypeInitialAttachProcedure:
		if !req.CLRFlags.Set {
			// An early HSS does not say. It is not the part through which the device attached here.
			return m.config.Roles &^ m.serving.Role(c)
		}
		if req.CLRFlags.Value.Has(s6a.CLRFlagsS6aS6dIndicator) {
			return device.MME
		}
		return device.SGSN
	}
	return m.config.Roles
}

// reached sends the notification that the HSS asked for, once (5.2.5.1.2).
func (m *MME) reached(c *actor.Context, rec *record) {
	if !rec.Awaited {
		return
	}
	rec.Awaited = false
	notice := Notice{Flags: s6a.NORFlagsUEReachableFromMME, AvailableUntil: m.serving.AvailableUntil(c)}
	if m.serving.Role(c) == device.SGSN {
		notice.Flags = s6a.NORFlagsUEReachableFromSGSN
	}
	m.Notify(c, notice)
}
