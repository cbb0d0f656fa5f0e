package trigger

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
)

// A waiter is a service centre that has something for a device.
type waiter struct {
	Address tgpp.MSISDN `cbor:"1,keyasint,omitzero"`
	Node    device.Node `cbor:"2,keyasint,omitzero"`
}

// How many centres may wait for one device.
const maxWaiters = 8

// An alert is an ALR that an HSS (TS 29.338 5.2.2) or a serving node (6.2.3)
// owes. As a message, it takes the place of any before it.
type alert struct {
	To             waiter                `cbor:"1,keyasint,omitzero"`
	MSISDN         tgpp.MSISDN           `cbor:"2,keyasint,omitzero"`
	AvailableUntil time.Time             `cbor:"3,keyasint,omitzero"`
	Event          s6c.SMSGMSCAlertEvent `cbor:"4,keyasint,omitzero"`
	Debt           owed.Debt             `cbor:"5,keyasint,omitzero"`
}

// defineAlerts returns a function that sends an alert about the caller's device until it is answered.
func defineAlerts[P any](node *transport.Node, parent actor.Kind[P], name string) func(*actor.Context, alert) {
	send := func(c *actor.Context, a *alert) {
		req := &s6c.ALR{
			RequestEnvelope: a.To.Node.Envelope(),
			SCAddress:       a.To.Address,
			UserIdentifier:  tgpp.UserIdentifier{UserName: device.IMSI(c), MSISDN: a.MSISDN},
		}
		if c.Now().Before(a.AvailableUntil) {
			req.MaximumUEAvailabilityTime = a.AvailableUntil
		}
		if a.Event != 0 {
			req.SMSGMSCAlertEvent = diameter.Some(a.Event)
		}
		transport.Send(c, node, req)
		c.Become(reporting)
	}
	k := actor.DefineChild[alert](parent, name)
	k.When(idle)
	k.When(reporting,
		transport.OnAnswer(func(c *actor.Context, a *alert, _ *s6c.ALA, err error) {
			if !reportAgain(c, &a.Debt, err) {
				c.Stop()
			}
		}),
		actor.OnResumed(send))
	k.When(backingOff,
		actor.OnTimer(retry.Timer, send))
	k.Always(actor.On(func(c *actor.Context, a *alert, next alert) {
		c.Abandon()
		c.Cancel(retry.Timer)
		*a = next
		send(c, a)
	}))
	return func(c *actor.Context, a alert) { c.Send(k.Child(c.Key(), string(a.To.Address)), a) }
}
