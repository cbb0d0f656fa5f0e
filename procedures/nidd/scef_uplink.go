package nidd

import (
	"bytes"
	"context"
	"slices"
	"time"
	"unique"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// How long an application in the process has for an uplink packet, and how many may wait for it.
const (
	uplinkTime = 5 * time.Second
	maxUplink  = 256
)

type (
	// A handover is a packet for an application in the process.
	handover struct {
		in   *incomingODR
		to   *Configuration
		data []byte
	}
	uplinkTaken struct{}
)

// moData is 5.5.3.
func (s *SCEF) moData(c *actor.Context, conn *scefConnection, in *incomingODR) {
	if !conn.exists() || c.Behaviour() == releasing {
		refusal := t6a.ErrInvalidEPSBearer
		if _, known := s.directory.Identity(c); !known {
			refusal = t6a.ErrUserUnknown
		}
		transport.Answer(c, in, nil, refusal)
		return
	}
	moved := s.follow(conn, in)
	// An MME that has sent data need not also say that the device is reachable.
	if s.hasPackets(c) {
		wakeUp(c)
	}
	switch {
	case in.Request.NonIPData == nil:
		transport.Answer(c, in, nil, nil)
	case conn.UplinkRate.Packets == 0:
		if !moved {
			c.Unchanged()
		}
		s.distribute(c, conn, in)
	case conn.APNUplink.Admit(conn.UplinkRate.Lenient(), c.Now()):
		s.distribute(c, conn, in)
	default:
		refuseUplink(c, in, "the uplink exceeds APN rate control")
	}
}

// follow takes the node that has the device's data for the one that serves it.
// That node sends no update if another's came late, or was for a move that the
// device did not complete.
func (s *SCEF) follow(conn *scefConnection, in *incomingODR) (moved bool) {
	if in.Request.OriginHost.Equal(conn.MME.Host) {
		return false
	}
	now := servingNode{Node: device.OriginOf(in.Request)}
	if !in.Peer().Equal(now.Host) && !now.Realm.Equal(s.node.Realm()) {
		now.Via = unique.Make(in.Peer()).Value()
	}
	conn.MME, conn.Former = now, new(conn.MME)
	return true
}

func (s *SCEF) hasPackets(c *actor.Context) bool {
	for range s.packets.Each(c) {
		return true
	}
	return false
}

// distribute stores a packet for each application that is notified, and hands it
// to those in the process, which share one function and so get it once.
func (s *SCEF) distribute(c *actor.Context, conn *scefConnection, in *incomingODR) {
	data := bytes.Clone(in.Request.NonIPData) // others may keep it, and the request is recycled
	c.Publish(Received{conn.APN, data})
	var local *configuration
	stored := false
	for _, config := range s.configurations.Each(c) {
		switch {
		case !s.receives(c, config, conn.APN):
		case config.Destination == "":
			local = config
		case s.hasRoom(c, config):
			s.notify(c, config, Notification{Data: data})
			stored = true
		default:
			c.Logger().Warn("uplink data dropped: the application has not taken what came before", "application", config.Application)
		}
	}
	switch {
	case local != nil && s.config.Uplink != nil && len(conn.uplink) < maxUplink:
		if conn.uplink = append(conn.uplink, handover{in, local.Configuration, data}); len(conn.uplink) == 1 {
			s.handOver(c, conn.uplink[0])
		}
	case stored:
		transport.Answer(c, in, nil, nil)
	default:
		refuseUplink(c, in, "no application can take the data")
	}
}

func refuseUplink(c *actor.Context, in *incomingODR, why string) {
	ans := new(t6a.ODA)
	ans.ErrorMessage = why
	transport.Answer(c, in, ans, diameter.ErrUnableToComply)
}

func (s *SCEF) handOver(c *actor.Context, h handover) {
	actor.Do(c, uplinkTime, func(ctx context.Context) (uplinkTaken, error) {
		return uplinkTaken{}, s.config.Uplink(ctx, Uplink{*h.to, h.data})
	})
}

func (s *SCEF) moDataTaken(c *actor.Context, conn *scefConnection, _ uplinkTaken, err error) {
	c.Unchanged()
	conn.uplink[0].in.Recycle(nil)
	transport.Answer(c, conn.uplink[0].in, nil, err)
	if len(conn.uplink) == 1 {
		conn.uplink = nil
		return
	}
	conn.uplink = slices.Delete(conn.uplink, 0, 1)
	s.handOver(c, conn.uplink[0])
}
