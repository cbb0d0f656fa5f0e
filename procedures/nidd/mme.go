package nidd

import (
	"cmp"
	"encoding/hex"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

type mme struct {
	node        *transport.Node
	serving     *device.Serving
	connections actor.Kind[mmeConnection]
	flags       actor.Kind[notReachable]
}

// ServeMME has a serving node open T6a connections for its devices, and carry their data.
func ServeMME(node *transport.Node, serving *device.Serving) {
	m := &mme{node: node, serving: serving}
	m.defineConnection()
	m.defineNotReachable()
	// It has no state: it only finds the connection for what a device asks.
	actor.DefineService[struct{}](serving.UEs, "mme-nidd").Always(actor.On(m.connect), actor.On(m.adopt))

	node.Support(t6a.Application, t6a.FeatureNIDD)
	transport.Route(node, func(req *t6a.TDR) (actor.Address, error) {
		return connectionOf(m.connections, req.UserIdentifier, req.BearerIdentifier)
	})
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
		c.Send(m.connections.Child(c.Key(), idOf(free)), establish{free, apn, t6a.ConnectionActionEstablishment})
	}
}

// adopt takes over the connections that a device has brought from another node
// (TS 23.682 5.13.6).
func (m *mme) adopt(c *actor.Context, _ *struct{}, e device.Reachable) {
	for _, brought := range e.Connections {
		if _, behaviour := m.connections.Peek(c, idOf(brought.Bearer)); behaviour != closed {
			continue
		}
		if apn, subscribed := m.subscribed(c, brought.APN); subscribed {
			c.Send(m.connections.Child(c.Key(), idOf(brought.Bearer)), establish{brought.Bearer, apn, t6a.ConnectionActionUpdate})
		} else {
			m.serving.Transmit(c, radio.Disconnected{Bearer: brought.Bearer})
		}
	}
}

func (m *mme) subscribed(c *actor.Context, name tgpp.APN) (s6a.APNConfiguration, bool) {
	apns := device.APNs(m.serving.UE(c).Profile.Data())
	i := slices.IndexFunc(apns, func(apn s6a.APNConfiguration) bool { return throughSCEF(apn) && apn.ServiceSelection.Equal(name) })
	if i < 0 {
		return s6a.APNConfiguration{}, false
	}
	return apns[i], true
}

// throughSCEF reports whether an APN's data goes over T6a.
func throughSCEF(apn s6a.APNConfiguration) bool {
	return device.NonIP(apn) && apn.NonIPDataDeliveryMechanism.Value == tgpp.NonIPDataDeliveryMechanismSCEF
}
