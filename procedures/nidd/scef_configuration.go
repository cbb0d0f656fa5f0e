package nidd

import (
	"bytes"
	"cmp"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
)

const (
	unconfigured actor.Behaviour = "unconfigured"
	active       actor.Behaviour = "active"
)

const (
	// The largest Non-IP packet (TS 23.401 4.3.17.8), and how many wait for one device.
	maxPacket      = 1358
	maxPackets     = 64
	defaultLatency = 7 * 24 * time.Hour
)

type (
	configure struct {
		actor.Returns[Configuration]
		application string
		device      device.Identity
	}
	submit struct {
		actor.Returns[string]
		Downlink
	}
)

func (s *SCEF) defineConfiguration() {
	k := actor.DefineChild[Configuration](s.directory.UEs, "nidd-configuration")
	s.configurations = k
	s.byID = k.Index("id", func(config *Configuration) string { return config.ID })
	k.When(unconfigured,
		actor.On(s.configure),
		actor.OnQuery(func(c *actor.Context, config *Configuration, q configure) (Configuration, error) {
			s.configure(c, config, q)
			return *config, nil
		}),
		actor.OnQuery(func(*actor.Context, *Configuration, submit) (string, error) { return "", ErrNoConfiguration }))
	k.When(active,
		actor.OnQuery(s.submit))
}

func (s *SCEF) configure(c *actor.Context, config *Configuration, q configure) {
	*config = Configuration{ID: c.Self().ID(), Application: q.application, Device: q.device}
	s.directory.Learn(c, q.device)
	c.Become(active)
}

// configuration returns the newest configuration of the caller's device, or nil.
func (s *SCEF) configuration(c *actor.Context) (newest *Configuration) {
	for _, newest = range s.configurations.Each(c) {
	}
	return newest
}

// submit accepts downlink data (TS 23.682 5.13.3).
func (s *SCEF) submit(c *actor.Context, config *Configuration, q submit) (string, error) {
	if len(q.Data) > maxPacket {
		return "", ErrTooLarge
	}
	waiting := 0
	for range s.packets.Each(c) {
		waiting++
	}
	// Every packet accepted must have room for its report.
	if waiting >= min(maxPackets, s.reports.Room(c, config.ID)) {
		return "", ErrBufferFull
	}
	id := newID(c.Random)
	c.Send(s.packets.Child(c.Key(), id), packet{
		Configuration: config.ID,
		Data:          bytes.Clone(q.Data),
		Expires:       c.Now().Add(cmp.Or(q.MaximumLatency, defaultLatency)),
	})
	return id, nil
}
