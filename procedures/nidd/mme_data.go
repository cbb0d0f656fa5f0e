package nidd

import (
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/instant"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

const (
	ackTimer actor.Timer = "ack"
	ackTime              = 3 * time.Second
	// What must be left of the SCEF's wait when paging begins, and the longest that a TDR is held for it.
	pagingTime  = 4 * time.Second
	longestHold = time.Minute
	// The TDRs that one connection holds at a time.
	maxDownlink = 16
)

// A heldTDR is MT data on its way to the device, for as long as its SCEF waits.
type heldTDR struct {
	*incomingTDR
	from, until time.Time
}

// moData is 5.5.2.
func (m *mme) moData(c *actor.Context, conn *mmeConnection, data radio.UplinkData) {
	c.Unchanged()
	if data.Bearer != conn.Bearer {
		return
	}
	if !conn.sentUp.Admit(radio.ServingRate(m.RateControl.Uplink).Lenient(), c.Now()) {
		c.Logger().Info("uplink data dropped: it exceeds Serving PLMN rate control")
		return
	}
	transport.Send(c, m.node, &t6a.ODR{
		RequestEnvelope:  conn.SCEF.Envelope(),
		UserIdentifier:   userOf(c),
		BearerIdentifier: []byte{byte(conn.Bearer)},
		NonIPData:        data.Payload,
	}, m.via(c))
}

func (m *mme) moDataAnswered(c *actor.Context, conn *mmeConnection, _ *t6a.ODA, err error) {
	switch {
	case peerHasNoConnection(err):
		m.drop(c, conn) // and the device opens another
	case err != nil:
		c.Logger().Info("uplink data was not delivered", "error", err)
	default:
		if n, _ := m.flags.Peek(c, ""); len(n.Flags) > 0 {
			c.Send(m.flags.At(c.Key()), heardOf{conn.SCEF})
		}
	}
}

// mtData is 5.6.3, for a connection that exists.
func (m *mme) mtData(c *actor.Context, conn *mmeConnection, in *incomingTDR) {
	if conn.dropAbandoned(c); len(conn.downlink) >= maxDownlink {
		transport.Answer(c, in, nil, diameter.ErrUnableToComply)
		return
	}
	// Never less than the usual wait: SCEF-Wait-Time is by another's clock.
	conn.downlink = append(conn.downlink, heldTDR{in, c.Now(), c.Now().Add(max(waitTime, patience(c, in.Request)))})
	if len(conn.downlink) == 1 {
		m.deliver(c, conn)
	}
}

// dropAbandoned refuses the data that its SCEF has stopped waiting for, and so will
// send again. Data that came before the clock was set back may be of any age.
func (conn *mmeConnection) dropAbandoned(c *actor.Context) {
	if _, transmitted := c.Expiry(ackTimer); transmitted {
		return
	}
	conn.downlink = slices.DeleteFunc(conn.downlink, func(held heldTDR) bool {
		abandoned := c.Now().Before(held.from) || c.Now().After(held.until)
		if abandoned {
			transport.Answer(c, held.incomingTDR, nil, diameter.ErrUnableToComply)
		}
		return abandoned
	})
}

// deliver takes the oldest MT data one step nearer to the device.
func (m *mme) deliver(c *actor.Context, conn *mmeConnection) {
	conn.dropAbandoned(c)
	if _, transmitted := c.Expiry(ackTimer); transmitted || len(conn.downlink) == 0 {
		return
	}
	switch req, reach := conn.downlink[0].Request, m.serving.Reach(c); {
	case reach == device.Pageable, reach == device.Asleep && m.wakesInTime(c, req):
		m.serving.Page(c)
	case reach != device.Connected:
		m.unreachable(c, conn)
	case req.NonIPData == nil:
		m.answerFirst(c, conn, nil, nil)
	case !conn.sentDown.Admit(radio.ServingRate(m.RateControl.Downlink).Lenient(), c.Now()):
		ans := new(t6a.TDA)
		ans.ErrorMessage = "the downlink exceeds Serving PLMN rate control"
		m.answerFirst(c, conn, ans, diameter.ErrUnableToComply)
	default:
		m.serving.Transmit(c, radio.DownlinkData{Bearer: conn.Bearer, Payload: req.NonIPData})
		c.SetTimer(ackTimer, ackTime)
	}
}

// wakesInTime reports whether a device can be paged while the SCEF is still waiting.
func (m *mme) wakesInTime(c *actor.Context, req *t6a.TDR) bool {
	occasion := m.serving.NextOccasion(c)
	return !occasion.IsZero() && occasion.Sub(c.Now())+pagingTime <= patience(c, req)
}

// patience is how much longer the SCEF will wait for its answer.
func patience(c *actor.Context, req *t6a.TDR) time.Duration {
	if req.SCEFWaitTime.IsZero() {
		return waitTime
	}
	return min(req.SCEFWaitTime.Sub(c.Now()), longestHold)
}

func (m *mme) answerFirst(c *actor.Context, conn *mmeConnection, ans *t6a.TDA, err error) {
	transport.Answer(c, conn.downlink[0].incomingTDR, ans, err)
	conn.downlink = slices.Delete(conn.downlink, 0, 1)
	m.deliver(c, conn)
}

func (m *mme) pagingFailed(c *actor.Context, conn *mmeConnection, _ device.PagingFailed) {
	if _, transmitted := c.Expiry(ackTimer); !transmitted {
		m.unreachable(c, conn)
	}
}

func (m *mme) acknowledged(c *actor.Context, conn *mmeConnection, ack radio.Ack) {
	if _, transmitted := c.Expiry(ackTimer); transmitted && ack.Bearer == conn.Bearer {
		c.Cancel(ackTimer)
		m.answerFirst(c, conn, &t6a.TDA{TDAFlags: diameter.Some(t6a.TDAFlagsAcknowledgedDelivery)}, nil)
	}
}

// unreachable refuses the waiting data. Only for a device that is saving power
// does the MME promise to say when it is back.
func (m *mme) unreachable(c *actor.Context, conn *mmeConnection) {
	if len(conn.downlink) == 0 {
		return
	}
	c.Publish(device.DeliveryFailed{})
	if m.serving.Reach(c) != device.Asleep {
		conn.failDownlink(c, t6a.ErrUnreachableUser)
		return
	}
	// With eDRX it is known when the device listens again. With PSM it may come at any time.
	f := flag{SCEF: conn.SCEF, Occasion: instant.RoundUp(m.serving.NextOccasion(c)), Requested: true}
	for _, in := range conn.downlink {
		ans := new(t6a.TDA)
		if latest := in.Request.MaximumRetransmissionTime; !f.Occasion.IsZero() && !f.Occasion.After(latest) {
			ans.RequestedRetransmissionTime = f.Occasion
		} else {
			f.Requested = false
		}
		transport.Answer(c, in.incomingTDR, ans, t6a.ErrUserTemporarilyUnreachable)
	}
	conn.downlink = nil
	c.Send(m.flags.At(c.Key()), f)
}

func (conn *mmeConnection) failDownlink(c *actor.Context, why error) {
	for _, in := range conn.downlink {
		transport.Answer(c, in.incomingTDR, nil, why)
	}
	conn.downlink = nil
	c.Cancel(ackTimer)
}
