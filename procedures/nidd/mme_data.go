package nidd

import (
	"errors"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

const (
	ackTimer actor.Timer = "ack"
	ackTime              = 3 * time.Second
	// The TDRs that one connection holds at a time.
	maxDownlink = 16
)

// moData is 5.5.2.
func (m *mme) moData(c *actor.Context, conn *mmeConnection, data radio.UplinkData) {
	if data.Bearer != conn.Bearer {
		return
	}
	transport.Send(c, m.node, &t6a.ODR{
		RequestEnvelope:  conn.SCEF.Envelope(),
		UserIdentifier:   userOf(c),
		BearerIdentifier: []byte{byte(conn.Bearer)},
		NonIPData:        data.Payload,
	})
}

// moDataAnswered has the device open a new connection if the SCEF has lost this one.
func (m *mme) moDataAnswered(c *actor.Context, conn *mmeConnection, _ *t6a.ODA, err error) {
	if peerHasNoConnection(err) {
		m.serving.Transmit(c, radio.Disconnected{Bearer: conn.Bearer})
		m.forget(c, conn)
	}
}

func peerHasNoConnection(err error) bool {
	return errors.Is(err, t6a.ErrUserUnknown) || errors.Is(err, t6a.ErrInvalidEPSBearer)
}

// mtData is 5.6.3, for a connection that exists.
func (m *mme) mtData(c *actor.Context, conn *mmeConnection, in *incomingTDR) {
	if len(conn.downlink) >= maxDownlink {
		transport.Answer(c, in, nil, diameter.ErrUnableToComply)
		return
	}
	conn.downlink = append(conn.downlink, in)
	if len(conn.downlink) == 1 {
		m.deliver(c, conn)
	}
}

// deliver takes the oldest MT data one step nearer to the device.
func (m *mme) deliver(c *actor.Context, conn *mmeConnection) {
	if _, transmitted := c.Expiry(ackTimer); transmitted || len(conn.downlink) == 0 {
		return
	}
	switch m.serving.Reach(c) {
	case device.Connected:
		m.serving.Transmit(c, radio.DownlinkData{Bearer: conn.Bearer, Payload: conn.downlink[0].Request.NonIPData})
		c.SetTimer(ackTimer, ackTime)
	case device.Pageable:
		m.serving.Page(c)
	default:
		m.unreachable(c, conn)
	}
}

func (m *mme) paged(c *actor.Context, conn *mmeConnection, _ device.Reachable) { m.deliver(c, conn) }

func (m *mme) pagingFailed(c *actor.Context, conn *mmeConnection, _ device.PagingFailed) {
	if _, transmitted := c.Expiry(ackTimer); !transmitted {
		m.unreachable(c, conn)
	}
}

func (m *mme) acknowledged(c *actor.Context, conn *mmeConnection, ack radio.Ack) {
	if _, transmitted := c.Expiry(ackTimer); !transmitted || ack.Bearer != conn.Bearer {
		return
	}
	c.Cancel(ackTimer)
	transport.Answer(c, conn.downlink[0], &t6a.TDA{TDAFlags: diameter.Some(t6a.TDAFlagsAcknowledgedDelivery)}, nil)
	conn.downlink = slices.Delete(conn.downlink, 0, 1)
	m.deliver(c, conn)
}

func (m *mme) unacknowledged(c *actor.Context, conn *mmeConnection) { m.unreachable(c, conn) }

// unreachable refuses the waiting data. Only for a device that is saving power
// does the MME promise to say when it is back.
func (m *mme) unreachable(c *actor.Context, conn *mmeConnection) {
	if len(conn.downlink) == 0 {
		return
	}
	if m.serving.Reach(c) != device.Asleep {
		conn.failDownlink(c, t6a.ErrUnreachableUser)
		return
	}
	c.Send(m.flags.At(c.Key()), flag{SCEF: conn.SCEF})
	conn.failDownlink(c, t6a.ErrUserTemporarilyUnreachable)
}

func (conn *mmeConnection) failDownlink(c *actor.Context, why error) {
	for _, in := range conn.downlink {
		transport.Answer(c, in, nil, why)
	}
	conn.downlink = nil
	c.Cancel(ackTimer)
}
