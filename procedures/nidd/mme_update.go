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

func (m *mme) reachable(c *actor.Context, conn *mmeConnection, _ device.Reachable) {
	m.update(c, conn)
	if conn.ToDevice != nil {
		m.tellModified(c, conn)
	}
	m.deliver(c, conn)
}

func (m *mme) modify(c *actor.Context, conn *mmeConnection, req radio.Modify) {
	if req.Bearer == conn.Bearer {
		conn.ToSCEF = bytes.Clone(req.PCO)
		m.update(c, conn)
	}
}

// update is the third case of 5.7.2, if the SCEF has anything to learn: a move,
// another radio technology, other limits, or the device's options.
func (m *mme) update(c *actor.Context, conn *mmeConnection) {
	if conn.updating || conn.ToSCEF == nil && conn.Told == (told{true, m.serving.UE(c).Cell.RAT, m.RateControl}) {
		return
	}
	req := m.cmr(c, conn, t6a.ConnectionActionUpdate)
	req.ExtendedPCO, conn.updating = conn.ToSCEF, true
	transport.Send(c, m.node, req, m.via(c))
	c.SetDeadline(owed.Timer, c.Now().Add(updateGuard))
}

func (m *mme) updated(c *actor.Context, conn *mmeConnection, out transport.Outcome[*t6a.CMA]) {
	req := out.Request.(*t6a.CMR)
	conn.updating = false
	c.Cancel(owed.Timer)
	switch {
	case conn.Debt.Again(c, out.Err):
		return
	case peerHasNoConnection(out.Err):
		m.reopen(c, conn)
		return
	case out.Err == nil:
		conn.answeredBy(device.OriginOf(out.Answer))
		if out.Answer.ExtendedPCO != nil || req.ServingPLMNRateControl != nil {
			m.pass(c, conn, out.Answer.ExtendedPCO)
		}
	}
	if bytes.Equal(conn.ToSCEF, req.ExtendedPCO) {
		conn.ToSCEF = nil
	}
	conn.Told, conn.Brought = told{true, req.RATType.Value, m.RateControl}, false
	m.update(c, conn)
}

func (m *mme) afterAnnouncement(c *actor.Context, conn *mmeConnection, out announcement) {
	if out.Err != nil {
		m.reopen(c, conn)
		return
	}
	m.pass(c, conn, out.Answer.ExtendedPCO)
}

// manage is 5.8.3, with the release that later releases add.
func (m *mme) manage(c *actor.Context, conn *mmeConnection, req *t6a.CMR) (*t6a.CMA, error) {
	switch action := req.ConnectionAction.Value; {
	case m.serving.Reach(c) == device.Unregistered:
		return nil, t6a.ErrUserUnknown
	case action != t6a.ConnectionActionUpdate && action != t6a.ConnectionActionRelease:
		return nil, t6a.ErrOperationNotAllowed
	case c.Behaviour() != open:
		return nil, t6a.ErrInvalidEPSBearer
	case action == t6a.ConnectionActionRelease && conn.SCEF.Host != "" && !conn.SCEF.Is(device.OriginOf(req)):
		// An SCEF that had the bearer before cannot release what is now another's.
		return nil, t6a.ErrInvalidEPSBearer
	case action == t6a.ConnectionActionRelease:
		m.serving.Transmit(c, radio.Disconnected{Bearer: conn.Bearer, PCO: req.ExtendedPCO})
		m.forget(c, conn)
	case req.ExtendedPCO != nil:
		m.pass(c, conn, req.ExtendedPCO)
	}
	return nil, nil
}

// manageEarly holds an update that has overtaken the CMA. A release can only be for an earlier connection.
func (m *mme) manageEarly(c *actor.Context, conn *mmeConnection, in *incomingCMR) {
	if in.Request.ConnectionAction.Value == t6a.ConnectionActionUpdate {
		c.Postpone()
		return
	}
	ans, err := m.manage(c, conn, in.Request)
	transport.Answer(c, in, ans, err)
}

// pass gives a device the SCEF's options, now or when it is next connected. Later options replace those that wait.
func (m *mme) pass(c *actor.Context, conn *mmeConnection, pco []byte) {
	if pco != nil {
		conn.ToDevice = bytes.Clone(pco)
	}
	if m.serving.Reach(c) == device.Connected {
		m.tellModified(c, conn)
	} else if m.serving.Reach(c) == device.Pageable {
		m.serving.Page(c)
	}
}

func (m *mme) tellModified(c *actor.Context, conn *mmeConnection) {
	m.serving.Transmit(c, radio.Modified{Bearer: conn.Bearer, UplinkLimit: m.RateControl.Uplink, PCO: conn.ToDevice})
	conn.ToDevice = nil
}
