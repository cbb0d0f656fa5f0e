// Command vendorapp serves a vendor's private Diameter application, in which
// gateways lease radio channels. Each channel is an actor: it outlives a restart,
// and if it panics it goes back to its last stored state while the others carry on.
package main

//go:generate go run github.com/troupe-nf/troupe/transport/diamgen -o channels_gen.go channels.xml

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/store/pebble"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
)

const (
	term       = 24 * time.Hour
	maxRecalls = 10 // after this many unanswered recalls, the channel is freed anyway
)

const (
	free      actor.Behaviour = "free"
	leased    actor.Behaviour = "leased"
	recalling actor.Behaviour = "recalling"
	lapse     actor.Timer     = "lapse"
)

// A channel is keyed by its name. Its exported fields are stored.
type channel struct {
	Holder  device.Node
	Recalls int
}

// grantLCR handles a lease request for a free channel.
func grantLCR(c *actor.Context, ch *channel, req *LCR) (*LCA, error) {
	end := c.Now().Add(term)
	*ch = channel{Holder: device.OriginOf(req)}
	c.SetDeadline(lapse, end)
	c.Become(leased)
	return &LCA{LeaseEnd: end}, nil // the answer is sent once all this is stored
}

// renewLCR handles a lease request for a leased channel, which only its holder may renew.
func renewLCR(c *actor.Context, ch *channel, req *LCR) (*LCA, error) {
	if !ch.Holder.Is(device.OriginOf(req)) {
		return refuseLCR(c, ch, req)
	}
	return grantLCR(c, ch, req)
}

// refuseLCR refuses a lease request, and says when to ask again.
func refuseLCR(c *actor.Context, _ *channel, _ *LCR) (*LCA, error) {
	end, _ := c.Expiry(lapse)
	return &LCA{LeaseEnd: end}, ErrChannelTaken
}

// onRCA frees the channel once its holder has accepted the recall.
func onRCA(c *actor.Context, _ *channel, _ *RCA, err error) {
	if err == nil {
		c.Stop()
	}
}

func wire(node *nf.Node) error {
	// sendRCR recalls a channel whose lease has ended, and does so again each minute.
	sendRCR := func(c *actor.Context, ch *channel) {
		ch.Recalls++
		if ch.Recalls > maxRecalls {
			c.Stop()
			return
		}
		transport.Send(c, node.Node, &RCR{RequestEnvelope: ch.Holder.Envelope(), Channel: c.Key()})
		c.SetDeadline(lapse, c.Now().Add(time.Minute))
		c.Become(recalling)
	}

	channels := actor.Define[channel](node.System(), "channel")
	channels.When(free, transport.Serve(grantLCR))
	channels.When(leased, transport.Serve(renewLCR), actor.OnTimer(lapse, sendRCR))
	channels.When(recalling, transport.Serve(refuseLCR), actor.OnTimer(lapse, sendRCR), transport.OnAnswer(onRCA))

	transport.Route(node.Node, func(req *LCR) (actor.Address, error) { return channels.At(req.Channel), nil })
	return nil
}

func main() {
	nf.Program{Name: "vendorapp", Summary: "a server of radio channels", Wire: wire}.Main(nf.WithData(pebble.Open))
}
