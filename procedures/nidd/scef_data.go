package nidd

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

const (
	// How long an application has for an uplink packet, and how many may wait for it.
	uplinkTime = 5 * time.Second
	maxUplink  = 256

	retransmission actor.Timer = "retransmission"
	maxRetryWait               = time.Hour
)

type (
	// wokeUp tells a device's connections that it can be reached.
	wokeUp struct{}
	// uplinkTaken is the result of giving a packet to its application.
	uplinkTaken struct{}
)

func wakeUp(c *actor.Context) {
	c.Send(c.Self(), wokeUp{})
	c.Publish(wokeUp{})
}

// moDataWithoutConnection is the two checks of 5.5.3.
func (s *SCEF) moDataWithoutConnection(c *actor.Context, _ *scefConnection, _ *t6a.ODR) (*t6a.ODA, error) {
	if _, known := s.directory.Identity(c); !known {
		return nil, t6a.ErrUserUnknown
	}
	return nil, t6a.ErrInvalidEPSBearer
}

// moData is the rest of 5.5.3.
func (s *SCEF) moData(c *actor.Context, conn *scefConnection, in *incomingODR) {
	// An MME that has sent data need not also say that the device is reachable.
	if c.Behaviour() != open {
		wakeUp(c)
	}
	if s.apps.Uplink == nil || len(conn.uplink) >= maxUplink {
		transport.Answer(c, in, nil, diameter.ErrUnableToComply)
		return
	}
	conn.uplink = append(conn.uplink, in)
	if len(conn.uplink) == 1 {
		s.giveUplink(c, in)
	}
}

func (s *SCEF) giveUplink(c *actor.Context, in *incomingODR) {
	up := Uplink{Configuration: *s.configuration(c), Data: in.Request.NonIPData}
	actor.Do(c, uplinkTime, func(ctx context.Context) (uplinkTaken, error) { return uplinkTaken{}, s.apps.Uplink(ctx, up) })
}

func (s *SCEF) moDataTaken(c *actor.Context, conn *scefConnection, _ uplinkTaken, err error) {
	transport.Answer(c, conn.uplink[0], nil, err)
	if conn.uplink = slices.Delete(conn.uplink, 0, 1); len(conn.uplink) > 0 {
		s.giveUplink(c, conn.uplink[0])
	}
}

// mtData is 5.6.2, for the oldest packet. A device is sent one at a time, on
// its oldest connection, so that they arrive in order.
func (s *SCEF) mtData(c *actor.Context, conn *scefConnection) {
	for id, other := range s.connections.Each(c) {
		if id == c.Self().ID() {
			break
		}
		if other.MME.Host != "" {
			return
		}
	}
	for id, p := range s.packets.Each(c) {
		if !c.Now().Before(p.Expires) {
			return // it is about to be reported, and will say when it has gone
		}
		transport.Send(c, s.node, &t6a.TDR{
			RequestEnvelope:           conn.MME.Envelope(),
			UserIdentifier:            userOf(c),
			BearerIdentifier:          bearerOf(c.Self().ID()),
			NonIPData:                 p.Data,
			MaximumRetransmissionTime: p.Expires,
		})
		conn.Sending, conn.woken = id, false
		c.Become(delivering)
		return
	}
}

func (s *SCEF) retransmit(c *actor.Context, conn *scefConnection) {
	conn.Sending = ""
	c.Cancel(retransmission)
	c.Become(open)
	s.mtData(c, conn)
}

func (s *SCEF) mtDataAnswered(c *actor.Context, conn *scefConnection, out transport.Outcome[*t6a.TDA]) {
	sent := conn.Sending
	conn.Sending = ""
	switch {
	case out.Err == nil:
		conn.Failures = 0
		c.Send(s.packets.Child(c.Key(), sent), t8.Success)
		c.Become(open)
	case conn.woken:
		// The answer crossed a wake-up or a move, and is out of date.
		s.retransmit(c, conn)
	case peerHasNoConnection(out.Err):
		closeConnection(c)
	case errors.Is(out.Err, t6a.ErrUserTemporarilyUnreachable):
		conn.Failures = 0
		if at := out.Answer.RequestedRetransmissionTime; !at.IsZero() {
			c.SetDeadline(retransmission, c.Now().Add(max(at.Sub(c.Now()), time.Second)))
		}
		c.Become(buffering)
	default:
		// No wake-up is promised, so try again, ever less often.
		wait := min(time.Second<<conn.Failures, maxRetryWait)
		if wait < maxRetryWait {
			conn.Failures++
		}
		c.SetDeadline(retransmission, c.Now().Add(wait))
		c.Become(buffering)
	}
}
