package mobility

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// onCLR detaches a device whose registration the HSS has cancelled, and erases
// its data (TS 29.272 5.2.1.2.2). A CLR for an unknown device succeeds.
func (m *MME) onCLR(c *actor.Context, rec *record, req *s6a.CLR) (*s6a.CLA, error) {
	cancelled, reason := m.cancelledRoles(c, req), detachReason(req.CancellationType)
	if m.awaitsULA(c) || m.serving.UE(c).Profile != nil {
		m.toRestore.unlessStored(c)
	}
	if m.awaitsULA(c) {
		c.Send(m.registrations.At(c.Key()), clrCrossed{cancelled, reason})
	}
	if m.serving.UE(c).Profile == nil {
		return nil, nil
	}
	c.Jointly()
	if cancelled&m.serving.Role(c) != 0 && m.serving.Reach(c) != device.Unregistered {
		m.serving.Detach(c, reason)
		if req.CLRFlags.Value.Has(s6a.CLRFlagsReattachRequired) {
			m.serving.Transmit(c, radio.Reject{Cause: radio.NotRegistered})
		} else if reason == device.Withdrawn {
			m.serving.Transmit(c, radio.Reject{Cause: radio.NotAllowed})
		}
	}
	rec.As &^= cancelled
	// The data stays for a combined node's other role, and after an initial attach elsewhere.
	if rec.As != 0 || reason == device.AttachedElsewhere {
		return nil, nil
	}
	m.serving.Erase(c, reason)
	m.toRestore.clear(c)
	// A ULR that crossed the CLR still needs its record.
	if !m.awaitsULA(c) {
		c.Stop()
	}
	return nil, nil
}

func detachReason(t s6a.CancellationType) device.DetachReason {
	switch t {
	case s6a.CancellationTypeSubscriptionWithdrawal:
		return device.Withdrawn
	case s6a.CancellationTypeInitialAttachProcedure:
		return device.AttachedElsewhere
	}
	return device.MovedAway
}

// cancelledRoles returns the roles that a CLR is for. Only a combined node has a choice.
func (m *MME) cancelledRoles(c *actor.Context, req *s6a.CLR) device.Role {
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
			// An HSS of an early release does not say which. It cannot mean the role in which the device has just attached.
			return m.config.Roles &^ m.serving.Role(c)
		}
		if req.CLRFlags.Value.Has(s6a.CLRFlagsS6aS6dIndicator) {
			return device.MME
		}
		return device.SGSN
	}
	return m.config.Roles
}
