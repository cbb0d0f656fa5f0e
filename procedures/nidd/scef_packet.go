package nidd

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/t8"
)

// A packet is downlink data that the SCEF has accepted and not yet delivered.
// The family's order of age is the order of delivery. As a message, it begins one.
type packet struct {
	Configuration string    `cbor:"1,keyasint,omitzero"`
	Data          []byte    `cbor:"2,keyasint,omitzero"`
	Expires       time.Time `cbor:"3,keyasint,omitzero"`
}

const (
	absent   actor.Behaviour = "absent"
	buffered actor.Behaviour = "buffered"

	expiry actor.Timer = "expiry"
)

// dataWaiting tells the connections to look for a packet to send.
type dataWaiting struct{}

func (s *SCEF) definePacket() {
	s.packets = actor.DefineChild[packet](s.directory.UEs, "nidd-packet")
	s.packets.When(absent,
		actor.On(func(c *actor.Context, p *packet, accepted packet) {
			*p = accepted
			c.SetDeadline(expiry, p.Expires)
			c.Become(buffered)
			c.Publish(dataWaiting{})
		}))
	s.packets.When(buffered,
		actor.On(s.finish),
		actor.OnTimer(expiry, s.expire))
}

func (s *SCEF) expire(c *actor.Context, p *packet) {
	for _, conn := range s.connections.Each(c) {
		if conn.Sending == c.Self().ID() {
			// The device may have it already. Only the MME's answer can tell.
			c.SetDeadline(expiry, c.Now().Add(time.Second))
			return
		}
	}
	s.finish(c, p, t8.FailureTimeout)
}

// finish gives a packet its one final status.
func (s *SCEF) finish(c *actor.Context, p *packet, status t8.DeliveryStatus) {
	config, _ := s.configurations.Peek(c, p.Configuration)
	s.reports.Put(c, config.ID, Report{Configuration: *config, Delivery: c.Self().ID(), Status: status})
	c.Publish(dataWaiting{})
	c.Stop()
}
