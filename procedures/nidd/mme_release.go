package nidd

import (
	"bytes"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func (m *mme) disconnect(c *actor.Context, conn *mmeConnection, req radio.Disconnect) {
	if req.Bearer == conn.Bearer {
		m.release(c, conn, req.PCO)
	}
}

func (m *mme) detached(c *actor.Context, conn *mmeConnection, e device.Detached) {
	if e.Reason == device.MovedAway {
		m.forget(c, conn)
		return
	}
	m.release(c, conn, nil)
}

// profileChanged releases a connection whose APN is withdrawn, or has been given to another SCEF.
func (m *mme) profileChanged(c *actor.Context, conn *mmeConnection, _ device.ProfileChanged) {
	if apn, subscribed := m.subscribed(c, conn.APN); !subscribed || apn.SCEFID != "" && conn.SCEF.Host != "" && !apn.SCEFID.Equal(conn.SCEF.Host) {
		m.release(c, conn, nil)
	}
}

// release is the second case of 5.7.2.
func (m *mme) release(c *actor.Context, conn *mmeConnection, pco []byte) {
	m.close(c, conn)
	conn.ToSCEF, conn.Debt = bytes.Clone(pco), owed.Debt{}
	c.Abandon()
	c.Cancel(owed.Timer)
	m.sendRelease(c, conn)
}

func (m *mme) sendRelease(c *actor.Context, conn *mmeConnection) {
	req := m.cmr(c, conn, t6a.ConnectionActionRelease)
	req.ExtendedPCO = conn.ToSCEF
	transport.Send(c, m.node, req, m.via(c))
	c.Cancel(owed.Timer)
	c.Become(releasing)
}

func (m *mme) released(c *actor.Context, conn *mmeConnection, ans *t6a.CMA, err error) {
	if conn.Debt.FailingSince.IsZero() && m.serving.Reach(c) != device.Unregistered {
		gone := radio.Disconnected{Bearer: conn.Bearer}
		if ans != nil {
			gone.PCO = ans.ExtendedPCO
		}
		m.serving.Transmit(c, gone)
	}
	if !conn.Debt.Again(c, err) {
		c.Stop()
	}
}

// drop ends a connection that the SCEF does not have. A device that does not hear is told at its next contact.
func (m *mme) drop(c *actor.Context, conn *mmeConnection) {
	m.serving.Transmit(c, radio.Disconnected{Bearer: conn.Bearer})
	m.forget(c, conn)
}

// forget ends a connection without telling anyone.
func (m *mme) forget(c *actor.Context, conn *mmeConnection) {
	m.close(c, conn)
	c.Stop()
}

func (m *mme) close(c *actor.Context, conn *mmeConnection) {
	conn.failDownlink(c, m.noConnection(c))
	c.Send(m.flags.At(c.Key()), connectionClosed{})
}
