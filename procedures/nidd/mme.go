package nidd

import (
	"cmp"
	"encoding/hex"
	"errors"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/subdata"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// MMEConfig is what the operator of a serving node decides about NIDD.
type MMEConfig struct {
	// RateControl has passed its Check.
	RateControl RateControl
	// IWKSCEF, if set, returns the IWK-SCEF through which a device's T6a goes, or nothing.
	IWKSCEF func(tgpp.IMSI) diameter.Identity
}

// RateControl is Serving PLMN rate control (TS 23.401 4.7.7.2): the packets that a
// connection may carry in six minutes. Zero is no limit.
type RateControl struct {
	Uplink   uint32 `cbor:"1,keyasint,omitzero"`
	Downlink uint32 `cbor:"2,keyasint,omitzero"`
}

// Check says why these cannot be the limits, if they cannot (6.4.21).
func (r RateControl) Check() error {
	const lowest = 10
	if r.Uplink > 0 && r.Uplink < lowest || r.Downlink > 0 && r.Downlink < lowest {
		return errors.New("a limit of Serving PLMN rate control is 0 or at least 10")
	}
	return nil
}

type mme struct {
	MMEConfig
	node        *transport.Node
	serving     *device.Serving
	connections actor.Kind[mmeConnection]
	flags       actor.Kind[notReachable]
}

// AddMME has a serving node open T6a connections for its devices, and carry their data.
func AddMME(node *transport.Node, serving *device.Serving, config MMEConfig) {
	m := &mme{MMEConfig: config, node: node, serving: serving}
	m.defineConnection()
	m.defineNotReachable()
	// It has no state: it only finds the connection for what a device asks.
	actor.DefineService[struct{}](serving.UEs, "mme-nidd").Always(actor.On(m.connect), actor.On(m.adopt), actor.On(m.stray))

	node.Support(t6a.Application, t6a.FeatureNIDD)
	transport.Route(node, func(req *t6a.TDR) (actor.Address, error) {
		return connectionOf(m.connections, req.UserIdentifier, req.BearerIdentifier)
	})
	transport.Route(node, func(req *t6a.CMR) (actor.Address, error) {
		return connectionOf(m.connections, req.UserIdentifier, req.BearerIdentifier)
	})
}

func (m *mme) via(c *actor.Context) transport.Option {
	if m.IWKSCEF == nil {
		return transport.Via("")
	}
	return transport.Via(m.IWKSCEF(device.IMSI(c)))
}

func idOf(bearer radio.Bearer) string { return hex.EncodeToString([]byte{byte(bearer)}) }

// connect gives a device's request to the connection that has its APN, or to a free bearer.
func (m *mme) connect(c *actor.Context, _ *struct{}, req radio.Connect) {
	var free radio.Bearer
	for bearer := radio.FirstBearer; bearer <= radio.LastBearer; bearer++ {
		switch conn, behaviour := m.connections.Peek(c, idOf(bearer)); {
		case behaviour == closed:
			free = cmp.Or(free, bearer)
		case behaviour != releasing && conn.APN.Equal(req.APN):
			c.Send(m.connections.Child(c.Key(), idOf(bearer)), repeatAnswer{})
			return
		}
	}
	apn, subscribed := m.subscribed(c, req.APN)
	switch {
	case !subscribed:
		m.serving.Transmit(c, radio.ConnectRefused{APN: req.APN, Cause: radio.UnknownAPN})
	case free == 0:
		m.serving.Transmit(c, radio.ConnectRefused{APN: req.APN, Cause: radio.TooManyConnections})
	default:
		c.Send(m.connections.Child(c.Key(), idOf(free)), establish{free, apn, t6a.ConnectionActionEstablishment, req.PCO})
	}
}

// adopt takes over the connections that a device has brought from another node
// (TS 23.682 5.13.6).
func (m *mme) adopt(c *actor.Context, _ *struct{}, e device.Reachable) {
	for _, brought := range e.Connections {
		_, behaviour := m.connections.Peek(c, idOf(brought.Bearer))
		if behaviour == open || behaviour == establishing {
			continue
		}
		if apn, subscribed := m.subscribed(c, brought.APN); subscribed && behaviour == closed {
			c.Send(m.connections.Child(c.Key(), idOf(brought.Bearer)), establish{brought.Bearer, apn, t6a.ConnectionActionUpdate, nil})
		} else {
			m.serving.Transmit(c, radio.Disconnected{Bearer: brought.Bearer})
		}
	}
}

// stray tells a device that it is sending on a connection which is gone.
func (m *mme) stray(c *actor.Context, _ *struct{}, data radio.UplinkData) {
	if _, behaviour := m.connections.Peek(c, idOf(data.Bearer)); behaviour == closed || behaviour == releasing {
		m.serving.Transmit(c, radio.Disconnected{Bearer: data.Bearer})
	}
}

// subscribed returns an APN that is for an SCEF, with the charging characteristics
// of the whole subscription if it has none of its own.
func (m *mme) subscribed(c *actor.Context, name tgpp.APN) (s6a.APNConfiguration, bool) {
	data := m.serving.UE(c).Profile.Data()
	for _, apn := range subdata.APNs(data) {
		if subdata.ThroughSCEF(apn) && apn.ServiceSelection.Equal(name) {
			apn.TGPPChargingCharacteristics = cmp.Or(apn.TGPPChargingCharacteristics, data.TGPPChargingCharacteristics)
			return apn, true
		}
	}
	return s6a.APNConfiguration{}, false
}
