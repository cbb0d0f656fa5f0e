package nidd

import (
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

const (
	retransmission actor.Timer = "retransmission"

	// How long the MME is given for a TDR, and then its answer for the way back.
	// Together they are the usual timeout of an agent.
	waitTime   = 9 * time.Second
	answerTime = time.Second

	// The priority of data for a device that is about to sleep again. The default is 10.
	urgent diameter.Priority = 8
)

// wokeUp tells a device's connections that it can be reached.
type wokeUp struct{}

func wakeUp(c *actor.Context) {
	c.Send(c.Self(), wokeUp{})
	c.Publish(wokeUp{})
}

// carrier returns the connection that takes a configuration's packets, if there is
// one. It is the oldest that it covers, so that they arrive in order.
func (s *SCEF) carrier(c *actor.Context, config *configuration) (string, *scefConnection, actor.Behaviour) {
	for id, conn := range s.connections.Each(c) {
		if _, behaviour := s.connections.Peek(c, id); conn.exists() && behaviour != releasing && config.covers(conn.APN) {
			return id, conn, behaviour
		}
	}
	return "", nil, closed
}

func (s *SCEF) sending(c *actor.Context, packet string) bool {
	for _, conn := range s.connections.Each(c) {
		if conn.Sending == packet {
			return true
		}
	}
	return false
}

// next returns the packet that the calling connection is to send, or nil.
func (s *SCEF) next(c *actor.Context) (id string, next *packet) {
	var carried string // the last configuration seen to be this connection's
	for candidate, p := range s.packets.Each(c) {
		if p.Configuration != carried {
			config, _ := s.configurations.Peek(c, p.Configuration)
			if carrier, _, _ := s.carrier(c, config); carrier != c.Self().ID() || config.Ending != "" {
				continue
			}
			carried = p.Configuration
		}
		if s.sending(c, candidate) {
			return "", nil // by the connection that this one replaces
		}
		if c.Now().Before(p.Expires) && (next == nil || p.Downlink.Priority > next.Downlink.Priority) {
			id, next = candidate, p
		}
	}
	return id, next
}

// proceed does what is next for a connection with no TDR on its way.
func (s *SCEF) proceed(c *actor.Context, conn *scefConnection) {
	conn.Retransmission = time.Time{}
	c.Cancel(retransmission)
	switch {
	case !conn.exists():
		closeConnection(c, conn)
	case !s.covered(c, conn.APN):
		conn.Debt = owed.Debt{}
		s.release(c, conn)
	default:
		c.Become(open)
		s.updateIfDue(c, conn)
		s.mtData(c, conn)
	}
}

func (s *SCEF) updateIfDue(c *actor.Context, conn *scefConnection) {
	if _, pending := c.Expiry(updateTimer); !pending {
		s.updateOptions(c, conn)
	}
}

// retransmit is proceed for a device that has just been heard of.
func (s *SCEF) retransmit(c *actor.Context, conn *scefConnection) {
	conn.Debt = owed.Debt{}
	s.proceed(c, conn)
}

// reconsider stops waiting for the device when nothing is left to send it.
func (s *SCEF) reconsider(c *actor.Context, conn *scefConnection) {
	if _, p := s.next(c); p == nil {
		s.retransmit(c, conn)
		return
	}
	s.updateIfDue(c, conn)
}

// mtData is 5.6.2. A connection sends one packet at a time, within both rate controls.
func (s *SCEF) mtData(c *actor.Context, conn *scefConnection) {
	id, p := s.next(c)
	if p == nil {
		return
	}
	wait := max(
		conn.ServingDownlink.Wait(radio.ServingRate(conn.ServingLimit), c.Now()),
		conn.APNDownlink.Wait(s.limits(c, conn).Downlink, c.Now()))
	if wait > 0 {
		conn.holdUntil(c, c.Now().Add(wait))
		c.Become(throttled)
		c.Publish(stalled{fate{t8.Failure, conn.Retransmission}})
		return
	}
	req := &t6a.TDR{
		RequestEnvelope:  conn.MME.Envelope(),
		UserIdentifier:   userOf(c),
		BearerIdentifier: bearerOf(c.Self().ID()),
		NonIPData:        p.Downlink.Data,
		SCEFWaitTime:     c.Now().Add(waitTime),
	}
	if !p.Downlink.Unbuffered {
		req.MaximumRetransmissionTime = p.Expires
	}
	if c.Now().Before(conn.availableUntil) {
		req.DRMP = diameter.Some(urgent)
	}
	transport.Send(c, s.node, req, conn.via(), transport.Within(waitTime+answerTime))
	conn.Sending, conn.woken = id, false
	c.Become(delivering)
}

func (conn *scefConnection) holdUntil(c *actor.Context, at time.Time) {
	conn.Retransmission = at
	c.SetDeadline(retransmission, at)
}

// mtDataLost is for a restart, which has lost the answer.
func (s *SCEF) mtDataLost(c *actor.Context, conn *scefConnection) {
	s.mtDataAnswered(c, conn, transport.Outcome[*t6a.TDA]{Err: transport.ErrLinkLost})
}

func (s *SCEF) mtDataAnswered(c *actor.Context, conn *scefConnection, out transport.Outcome[*t6a.TDA]) {
	sent, asleep := s.packets.Child(c.Key(), conn.Sending), errors.Is(out.Err, t6a.ErrUserTemporarilyUnreachable)
	conn.Sending = ""
	// A packet counts unless it cannot have reached the device, and from the latest moment at which it may have.
	if !asleep && !owed.Unsent(out.Err) && !peerHasNoConnection(out.Err) {
		conn.ServingDownlink.Add(radio.ServingRate(conn.ServingLimit), c.Now())
		conn.APNDownlink.Add(s.limits(c, conn).Downlink, c.Now())
	}
	failed := fate{status: t8.FailureNextHop}
	switch {
	case out.Err == nil:
		conn.Debt, conn.Former = owed.Debt{}, nil
		s.conclude(c, conn, sent, fate{status: t8.Success})
		return
	case !conn.exists(), conn.woken:
		// The answer crossed a release, a wake-up or a move, and is out of date.
		s.retransmit(c, conn)
	case peerHasNoConnection(out.Err) && conn.Former != nil:
		conn.MME, conn.Former = *conn.Former, nil
		s.retransmit(c, conn)
	case peerHasNoConnection(out.Err):
		closeConnection(c, conn)
	case asleep:
		conn.awaitWakeUp(c, out.Answer.RequestedRetransmissionTime)
		failed = fate{t8.FailureTemporarilyNotReachable, conn.Retransmission}
	case owed.Passing(out.Err) || errors.Is(out.Err, transport.ErrBadMessage):
		// 4221 is among them. It promises no wake-up, so try again, ever less often.
		conn.backOff(c, out.Err)
		c.Become(buffering)
	default:
		s.conclude(c, conn, sent, failed)
		return
	}
	c.Publish(stalled{failed})
	c.Send(c.Self(), reconfigured{}) // in case one came while the TDR was on its way
}

// conclude ends the packet that was sent. The connection hears when it has gone, and sends the next.
func (s *SCEF) conclude(c *actor.Context, conn *scefConnection, sent actor.Address, f fate) {
	c.Send(sent, f)
	if c.Become(open); !conn.exists() {
		closeConnection(c, conn)
	}
}

// awaitWakeUp follows 5653, after which the MME owes an update or has named a time.
func (conn *scefConnection) awaitWakeUp(c *actor.Context, requested time.Time) {
	conn.Debt, conn.Former = owed.Debt{}, nil
	if !requested.IsZero() {
		conn.holdUntil(c, c.Now().Add(min(max(requested.Sub(c.Now()), time.Second), longestLatency)))
	}
	c.Become(buffering)
}
