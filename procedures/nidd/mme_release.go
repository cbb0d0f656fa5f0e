package nidd

import (
	"bytes"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// onDisconnect handles a device's request to end the connection.
func (m *mme) onDisconnect(c *actor.Context, conn *mmeConnection, req radio.Disconnect) {
	if req.Bearer == conn.Bearer {
		m.release(c, conn, req.PCO)
	}
}

// onDetached releases the connection, unless the device has moved to another node, which takes it over.
func (m *mme) onDetached(c *actor.Context, conn *mmeConnection, e device.Detached) {
	if e.Reason == device.MovedAway {
		m.deleteContext(c, conn)
		return
	}
	m.release(c, conn, nil)
}

// onProfileChanged releases a connection whose APN is withdrawn, or has been given to another SCEF.
func (m *mme) onProfileChanged(c *actor.Context, conn *mmeConnection) {
	apn, subscribed := m.subscribedAPN(c, conn.APN)
	reassigned := apn.SCEFID != "" && conn.SCEF.Host != "" && !apn.SCEFID.Equal(conn.SCEF.Host)
	if !subscribed || reassigned {
		m.release(c, conn, nil)
	}
}

// release begins a connection release, with the device's Extended-PCO if it gave one.
func (m *mme) release(c *actor.Context, conn *mmeConnection, pco []byte) {
	m.stopMTData(c, conn)
	m.updateCMR.Cancel(c, conn)
	conn.ToSCEF = bytes.Clone(pco)
	m.releaseCMR.Send(c, conn)
}

// sendRelease sends a connection release (TS 29.128 5.7.2).
func (m *mme) sendRelease(c *actor.Context, conn *mmeConnection) diameter.Request {
	req := m.newCMR(c, conn, t6a.ConnectionActionRelease)
	req.ExtendedPCO = conn.ToSCEF
	transport.Send(c, m.node, req, m.via(c))
	return req
}

// onReleaseCMA deletes the context once the SCEF has sent any CMA. The
// device is told after the first attempt, so that it does not wait for the retries.
func (m *mme) onReleaseCMA(c *actor.Context, conn *mmeConnection, out cmrOutcome) {
	firstAttempt := conn.Debt.Awaits(out.Request) && conn.Debt.FailingSince.IsZero()
	if firstAttempt && m.serving.Reach(c) != device.Unregistered {
		disconnected := radio.Disconnected{Bearer: conn.Bearer}
		if out.Answer != nil {
			disconnected.PCO = out.Answer.ExtendedPCO
		}
		m.serving.Transmit(c, disconnected)
	}
	if endsRelease(c, m.releaseCMR, conn, out) {
		c.Stop()
	}
}

// releaseLocally ends a connection that the SCEF does not have, and tells the
// device. One that is not listening finds out at its next contact.
func (m *mme) releaseLocally(c *actor.Context, conn *mmeConnection) {
	m.serving.Transmit(c, radio.Disconnected{Bearer: conn.Bearer})
	m.deleteContext(c, conn)
}

// deleteContext ends a connection without telling the device or sending a release.
func (m *mme) deleteContext(c *actor.Context, conn *mmeConnection) {
	m.stopMTData(c, conn)
	c.Stop()
}

// stopMTData refuses the TDRs of a connection that is ending, as a new TDR would be
// refused, and resets a Not Reachable for NIDD flag that no other connection needs.
func (m *mme) stopMTData(c *actor.Context, conn *mmeConnection) {
	refusal := t6a.ErrInvalidEPSBearer
	if m.serving.Reach(c) == device.Unregistered {
		refusal = t6a.ErrUserUnknown
	}
	conn.refuseTDRs(c, refusal)
	c.Send(m.notReachable.At(c.Key()), connectionClosed{})
}
