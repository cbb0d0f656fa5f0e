package nidd

import (
	"bytes"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// onModify handles a device's new Extended-PCO, which an update takes to the SCEF.
func (m *mme) onModify(c *actor.Context, conn *mmeConnection, req radio.Modify) {
	if req.Bearer == conn.Bearer {
		conn.ToSCEF = bytes.Clone(req.PCO)
		m.updateIfDue(c, conn)
	}
}

// onAttached makes an update due. A device that registers here again may have been
// at another node meanwhile, which the SCEF would still take to be its serving node.
func onAttached(_ *actor.Context, conn *mmeConnection) { conn.Told = reported{} }

// updateIfDue sends an update if the SCEF has anything to learn. Updates go one at a
// time, so that they arrive in order: the answer to one in flight prompts the next.
func (m *mme) updateIfDue(c *actor.Context, conn *mmeConnection) {
	if !conn.Debt.InFlight() {
		m.updateCMR.Send(c, conn)
	}
}

// sendUpdate sends a connection update (TS 29.128 5.7.2) if there is a change to
// report: of serving node, RAT or rate control, or an Extended-PCO from the device.
func (m *mme) sendUpdate(c *actor.Context, conn *mmeConnection) diameter.Request {
	current := reported{Here: true, RAT: m.serving.UE(c).Cell.RAT, RateControl: m.RateControl}
	if conn.Told == current && conn.ToSCEF == nil {
		return nil
	}
	req := m.newCMR(c, conn, t6a.ConnectionActionUpdate)
	req.ExtendedPCO = conn.ToSCEF
	transport.Send(c, m.node, req, m.via(c))
	return req
}

// onUpdateCMA handles the outcome of an update. One that the SCEF refuses for good
// counts as reported, since it would be refused again.
func (m *mme) onUpdateCMA(c *actor.Context, conn *mmeConnection, out cmrOutcome) {
	if !m.updateCMR.Finish(c, conn, out.Request, out.Err) {
		return
	}
	if peerHasNoConnection(out.Err) {
		m.reestablish(c, conn)
		return
	}
	req := out.Request.(*t6a.CMR)
	if out.Err == nil {
		conn.learnSCEF(out.Answer)
		if out.Answer.ExtendedPCO != nil || req.ServingPLMNRateControl != nil {
			m.forwardPCO(c, conn, out.Answer.ExtendedPCO)
		}
	}
	// The device may have sent a newer Extended-PCO while this one was in flight.
	if bytes.Equal(conn.ToSCEF, req.ExtendedPCO) {
		conn.ToSCEF = nil
	}
	m.markReported(conn, req)
	m.updateIfDue(c, conn)
}

// onForwardedCMA handles the answer to an update that the Not Reachable for NIDD
// flag caused on this connection.
func (m *mme) onForwardedCMA(c *actor.Context, conn *mmeConnection, out forwardedCMA) {
	if peerHasNoConnection(out.Err) {
		m.reestablish(c, conn)
		return
	}
	m.forwardPCO(c, conn, out.Answer.ExtendedPCO)
}
