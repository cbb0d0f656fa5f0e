package nidd

import (
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

const (
	updateTimer actor.Timer = "update"
	// When an update whose answer was lost in a restart is sent again.
	updateGuard = time.Minute
	// After this long with no way to the peer that a connection came through, every other attempt may go any way.
	detourTime = time.Minute
)

func (conn *scefConnection) via() transport.Option {
	if conn.detour {
		return transport.Via("")
	}
	return transport.Via(conn.MME.Via)
}

func (conn *scefConnection) backOff(c *actor.Context, err error) {
	conn.detour = !conn.detour && errors.Is(err, transport.ErrNoRoute) && conn.Debt.Age(c) >= detourTime
	conn.Debt.BackOff(c, retransmission)
	conn.Retransmission, _ = c.Expiry(retransmission)
}

func (s *SCEF) sendCMR(c *actor.Context, conn *scefConnection, action t6a.ConnectionAction, pco radio.PCO) {
	transport.Send(c, s.node, &t6a.CMR{
		RequestEnvelope:  conn.MME.Envelope(t6a.FeatureNIDD),
		UserIdentifier:   userOf(c),
		BearerIdentifier: bearerOf(c.Self().ID()),
		ConnectionAction: diameter.Some(action),
		ExtendedPCO:      pco.Bytes(),
	}, conn.via())
}

// updateOptions is 5.8.2, for a device whose uplink limit has changed.
func (s *SCEF) updateOptions(c *actor.Context, conn *scefConnection) {
	if rate := s.limits(c, conn).Uplink; rate != conn.UplinkRate && conn.exists() && !conn.updating && c.Behaviour() != releasing {
		s.sendCMR(c, conn, t6a.ConnectionActionUpdate, radio.PCO{rate.Container()})
		conn.updating = true
		c.SetDeadline(updateTimer, c.Now().Add(updateGuard))
	}
}

func (s *SCEF) updated(c *actor.Context, conn *scefConnection, out transport.Outcome[*t6a.CMA]) {
	if conn.updating = false; !conn.exists() {
		return
	}
	req := out.Request.(*t6a.CMR)
	switch {
	case owed.Passing(out.Err), out.Err != nil && !req.DestinationHost.Equal(conn.MME.Host):
		conn.updateDebt.BackOff(c, updateTimer)
	case peerHasNoConnection(out.Err):
		closeConnection(c, conn)
	default:
		// If the MME will not pass it on, the limit holds all the same.
		conn.UplinkRate, _ = radio.ParsePCO(req.ExtendedPCO).Rate()
		conn.updateDebt = owed.Debt{}
		c.Cancel(updateTimer)
		s.updateOptions(c, conn)
	}
}

// release is TS 23.682 5.13.5.3, for a connection that has lost its last configuration.
func (s *SCEF) release(c *actor.Context, conn *scefConnection) {
	s.sendCMR(c, conn, t6a.ConnectionActionRelease, nil)
	c.Become(releasing)
}

// released takes any verdict as the end. An early MME answers 5101, and finds out from its next ODA.
func (s *SCEF) released(c *actor.Context, conn *scefConnection, out transport.Outcome[*t6a.CMA]) {
	switch {
	case out.Request.(*t6a.CMR).ConnectionAction.Value != t6a.ConnectionActionRelease:
	case owed.Passing(out.Err) && !conn.Debt.Hopeless(c):
		conn.backOff(c, out.Err)
	default:
		closeConnection(c, conn)
	}
}
