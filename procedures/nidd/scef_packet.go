package nidd

import (
	"bytes"
	"cmp"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/resource"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport/t8"
)

// A packet is downlink data that the SCEF has accepted and not yet delivered.
// The family's order of age is the order of delivery. As a message, it begins
// or replaces one.
type packet struct {
	Configuration string    `cbor:"1,keyasint,omitzero"`
	Downlink      Downlink  `cbor:"2,keyasint,omitzero"`
	Expires       time.Time `cbor:"3,keyasint,omitzero"`
	Triggered     bool      `cbor:"4,keyasint,omitzero"`
}

const (
	absent   actor.Behaviour = "absent"
	buffered actor.Behaviour = "buffered"

	expiry actor.Timer = "expiry"

	// The packets that may wait in one configuration, and for one device.
	maxOwnPackets = 64
	maxPackets    = 256

	defaultLatency = 7 * 24 * time.Hour
	longestLatency = 2 * 365 * 24 * time.Hour
	// How long an unbuffered packet may stand behind those that are being delivered.
	unbufferedLatency = time.Minute
)

type (
	submit struct {
		actor.Returns[Delivery]
		asker
		Downlink
		replaces string
	}
	withdraw struct {
		actor.Returns[struct{}]
		asker
		delivery string
	}
	// fate is the end of a packet. With no status it is withdrawn.
	fate struct {
		status         t8.DeliveryStatus
		retransmission time.Time
	}
	// stalled tells the packets that their connection has no TDR on its way, and will not have for now.
	stalled struct{ fate }

	// dataWaiting tells the connections to look for a packet to send.
	dataWaiting struct{}
	packetGone  struct{}
)

func (s *SCEF) definePacket() {
	s.packets = actor.DefineChild[packet](s.directory.UEs, "nidd-packet")
	s.packets.When(absent)
	s.packets.When(buffered,
		actor.On(s.finish),
		actor.On(func(c *actor.Context, p *packet, e stalled) { s.review(c, p, e.fate) }),
		actor.On(func(c *actor.Context, p *packet, _ reconfigured) { s.review(c, p, fate{}) }),
		actor.OnTimer(expiry, func(c *actor.Context, p *packet) { s.review(c, p, fate{}) }))
	s.packets.Always(
		actor.On(func(c *actor.Context, p *packet, accepted packet) {
			*p = accepted
			c.SetDeadline(expiry, p.Expires)
			c.Become(buffered)
			c.Publish(dataWaiting{})
		}))
}

// waiting counts the packets of a configuration, and those of its device.
func (s *SCEF) waiting(c *actor.Context, config *configuration) (own, all int) {
	for _, p := range s.packets.Each(c) {
		if all++; p.Configuration == config.ID {
			own++
		}
	}
	return own, all
}

// submit is the first steps of TS 23.682 5.13.3.
func (s *SCEF) submit(c *actor.Context, config *configuration, q submit) (Delivery, error) {
	if err := s.admit(c, config, q); err != nil {
		return Delivery{}, err
	}
	p := packet{Configuration: config.ID, Downlink: q.Downlink}
	p.Downlink.Data = append([]byte{}, q.Data...)
	p.Expires = c.Now().Add(min(cmp.Or(q.MaximumLatency, defaultLatency), longestLatency))
	if q.Unbuffered {
		p.Expires = c.Now().Add(unbufferedLatency)
	}

	option := cmp.Or(q.WithoutConnection, config.WithoutConnection)
	switch _, conn, behaviour := s.carrier(c, config); {
	case conn == nil && (q.Unbuffered || option == t8.IndicateError):
		return Delivery{}, ErrNoConnection
	case conn == nil && option == t8.SendTrigger && s.config.Triggers != nil:
		if p.Triggered = true; !s.triggered(c) {
			s.trigger(c, config, p.Expires)
		}
	case conn != nil && q.Unbuffered && behaviour != open && behaviour != delivering:
		return Delivery{}, ErrNotReachable
	}

	id := q.replaces
	if id == "" {
		id = resource.NewID(c.Random, idOctets)
	}
	c.Send(s.packets.Child(c.Key(), id), p)
	return s.delivery(c, config, id, &p), nil
}

func (s *SCEF) admit(c *actor.Context, config *configuration, q submit) error {
	if err := s.checkOption(q.WithoutConnection); err != nil {
		return err
	}
	switch own, all := s.waiting(c, config); {
	case len(q.Data) > MaxPacket:
		return ErrTooLarge
	case q.replaces != "":
		return s.changeable(c, config, q.replaces)
	case own >= maxOwnPackets || all >= maxPackets || !s.hasRoom(c, config):
		return ErrBufferFull
	}
	return nil
}

// trigger is step 2: it has the device told to open its connection.
func (s *SCEF) trigger(c *actor.Context, config *configuration, until time.Time) {
	user := config.Device.UserIdentifier()
	s.config.Triggers.Post(c, config.Application, trigger.Trigger{
		Device: device.Identity{ExternalID: user.ExternalIdentifier, MSISDN: user.MSISDN}, Port: sms.PortOpenConnection, Validity: until.Sub(c.Now()),
	})
}

// triggered reports whether the trigger of an earlier packet is still good.
func (s *SCEF) triggered(c *actor.Context) bool {
	for _, p := range s.packets.Each(c) {
		if p.Triggered {
			return true
		}
	}
	return false
}

func (s *SCEF) changeable(c *actor.Context, config *configuration, id string) error {
	if p, _ := s.packets.Peek(c, id); p.Configuration != config.ID {
		return ErrNoDelivery
	}
	if s.sending(c, id) {
		return ErrSending
	}
	return nil
}

func (s *SCEF) withdraw(c *actor.Context, config *configuration, q withdraw) (struct{}, error) {
	err := s.changeable(c, config, q.delivery)
	if err == nil {
		c.Send(s.packets.Child(c.Key(), q.delivery), fate{})
	}
	return struct{}{}, err
}

func (s *SCEF) delivery(c *actor.Context, config *configuration, id string, p *packet) Delivery {
	d := Delivery{ID: id, Downlink: p.Downlink, Status: t8.Buffering}
	d.Data = bytes.Clone(d.Data)
	switch _, conn, behaviour := s.carrier(c, config); {
	case conn == nil && p.Triggered:
		d.Status = t8.BufferingTriggered
	case behaviour == open || behaviour == delivering:
		d.Status = t8.Sending
	case behaviour == buffering:
		d.Status, d.Retransmission = t8.BufferingTemporarilyNotReachable, conn.Retransmission
	case behaviour == throttled:
		d.Retransmission = conn.Retransmission
	}
	return d
}

// review ends a packet that may wait no longer. An unbuffered one ends as its connection says.
func (s *SCEF) review(c *actor.Context, p *packet, unbuffered fate) {
	config, _ := s.configurations.Peek(c, p.Configuration)
	_, _, behaviour := s.carrier(c, config)
	switch {
	case s.sending(c, c.Self().ID()):
		// The device may have it already. Only the MME's answer can tell.
		if !c.Now().Before(p.Expires) {
			c.SetDeadline(expiry, c.Now().Add(time.Second))
		}
	case p.Downlink.Unbuffered && unbuffered.status != "" && behaviour != open && behaviour != delivering:
		s.finish(c, p, unbuffered)
	case !c.Now().Before(p.Expires):
		s.finish(c, p, fate{status: t8.FailureTimeout})
	case config.Ending != "":
		s.finish(c, p, fate{status: t8.Failure})
	}
}

// finish gives a packet its one final status.
func (s *SCEF) finish(c *actor.Context, p *packet, f fate) {
	if config, _ := s.configurations.Peek(c, p.Configuration); f.status != "" {
		s.notify(c, config, Notification{Delivery: c.Self().ID(), Status: f.status, Retransmission: f.retransmission})
	}
	c.Send(s.configurations.Child(c.Key(), p.Configuration), packetGone{})
	c.Publish(dataWaiting{})
	c.Stop()
}
