package nidd

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// updateIfDue sends an update if the uplink limit has changed. If one is already
// under way, its answer or its next attempt takes care of the change.
func (s *SCEF) updateIfDue(c *actor.Context, conn *scefConnection) {
	s.updateCMR.SendIfIdle(c, conn)
}

// sendUpdate sends a connection update whose Extended-PCO gives the device its new
// uplink limit (TS 29.128 5.8.2), unless it has that limit already.
func (s *SCEF) sendUpdate(c *actor.Context, conn *scefConnection) diameter.Request {
	rate := s.limitsOf(c, conn).Uplink
	if rate == conn.UplinkRate || !conn.carriesData(c.Behaviour()) {
		return nil
	}
	return s.sendCMR(c, conn, t6a.ConnectionActionUpdate, radio.PCO{rate.Container()})
}

// onUpdateCMA handles the outcome of an update. Unless it is refused, it is retried
// for as long as the connection lasts.
func (s *SCEF) onUpdateCMA(c *actor.Context, conn *scefConnection, out cmrOutcome) {
	if !conn.updateRetry.Awaits(out.Request) {
		return
	}
	req := out.Request.(*t6a.CMR)
	moved := !req.DestinationHost.Equal(conn.MME.Host)
	switch {
	case !conn.hasContext():
		s.updateCMR.Cancel(c, conn)
	case updateGoesAgain(c, &conn.updateRetry, out.Err), out.Err != nil && moved:
		s.updateCMR.BackOff(c, conn)
	case peerHasNoConnection(out.Err):
		s.updateCMR.Cancel(c, conn)
		s.closeConnection(c, conn)
	default:
		// The SCEF enforces the new limit even if the MME has refused to forward it.
		conn.UplinkRate, _ = radio.ParsePCO(req.ExtendedPCO).Rate()
		s.updateCMR.Cancel(c, conn)
		s.updateIfDue(c, conn)
	}
}
