package nidd

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// onUplinkData sends a device's packet to the SCEF in an ODR (TS 29.128 5.5.2).
// It is sent once, and not stored.
func (m *mme) onUplinkData(c *actor.Context, conn *mmeConnection, data radio.UplinkData) {
	c.Unchanged()
	if data.Bearer != conn.Bearer {
		return
	}
	if !conn.uplinkSent.Admit(radio.ServingRate(m.RateControl.Uplink).Lenient(), c.Now()) {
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

// onODA handles the outcome of an ODR.
func (m *mme) onODA(c *actor.Context, conn *mmeConnection, _ *t6a.ODA, err error) {
	switch {
	case peerHasNoConnection(err):
		m.releaseLocally(c, conn) // the device will open another
	case err != nil:
		c.Logger().Info("uplink data was not delivered", "error", err)
	default:
		if n, _ := m.notReachable.Peek(c, ""); len(n.Flags) > 0 {
			c.Send(m.notReachable.At(c.Key()), uplinkAccepted{conn.SCEF})
		}
	}
}
