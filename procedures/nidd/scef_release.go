package nidd

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// release begins the release of a connection that has lost its last configuration (TS 23.682 5.13.5.3).
func (s *SCEF) release(c *actor.Context, conn *scefConnection) {
	s.cancelRetries(c, conn)
	s.releaseCMR.Send(c, conn)
}

func (s *SCEF) sendRelease(c *actor.Context, conn *scefConnection) diameter.Request {
	return s.sendCMR(c, conn, t6a.ConnectionActionRelease, nil)
}

// onReleaseCMA closes the connection on any CMA. An MME of Release 13
// refuses a release with 5101, and learns of it from the answer to its next ODR.
func (s *SCEF) onReleaseCMA(c *actor.Context, conn *scefConnection, out cmrOutcome) {
	if conn.Debt.Awaits(out.Request) {
		conn.chooseRouteAfter(c, out.Err)
	}
	if endsRelease(c, s.releaseCMR, conn, out) {
		s.closeConnection(c, conn)
	}
}
