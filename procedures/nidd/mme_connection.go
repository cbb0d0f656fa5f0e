package nidd

import (
	"cmp"
	"errors"
	"strings"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// mmeConnection is a T6a connection at the MME.
type mmeConnection struct {
	Bearer     radio.Bearer `cbor:"1,keyasint,omitzero"`
	APN        tgpp.APN     `cbor:"2,keyasint,omitzero"`
	SCEF       device.Node  `cbor:"3,keyasint,omitzero"`
	ChargingID uint32       `cbor:"4,keyasint,omitzero"`

	// The MT data on its way to the device, oldest first. The MME does not
	// buffer: after a restart, the SCEF sends it again.
	downlink []*incomingTDR
}

const (
	establishing actor.Behaviour = "establishing"
	releasing    actor.Behaviour = "releasing"
)

type (
	// establish opens a connection or, with an update, takes it over.
	establish struct {
		bearer radio.Bearer
		apn    s6a.APNConfiguration
		action t6a.ConnectionAction
	}
	// repeatAnswer is for a device that asks for a connection which it has.
	repeatAnswer struct{}
)

// Normal charging (TS 32.298), for a subscription that names no characteristics.
const defaultCharging = "0800"

func (m *mme) defineConnection() {
	k := actor.DefineChild[mmeConnection](m.serving.UEs, "mme-connection")
	m.connections = k
	k.When(closed,
		actor.On(m.establish))
	k.When(establishing,
		transport.OnAnswer(m.established),
		// The SCEF may send data before its CMA has been handled.
		actor.Postpone[mmeConnection, *incomingTDR](),
		actor.Postpone[mmeConnection, radio.UplinkData](),
		actor.Postpone[mmeConnection, radio.Disconnect](),
		actor.Postpone[mmeConnection, device.Detached](),
		actor.OnResumed(m.abort))
	k.When(open,
		actor.On(m.moData), transport.OnAnswer(m.moDataAnswered),
		actor.On(m.mtData), actor.On(m.paged), actor.On(m.pagingFailed), actor.On(m.acknowledged),
		actor.OnTimer(ackTimer, m.unacknowledged),
		actor.On(func(c *actor.Context, conn *mmeConnection, _ repeatAnswer) { m.tellConnected(c, conn) }),
		actor.On(m.disconnect), actor.On(m.detached))
	k.When(releasing,
		transport.OnAnswer(func(c *actor.Context, _ *mmeConnection, _ *t6a.CMA, _ error) { c.Stop() }),
		actor.OnResumed(m.release))
	k.Always(
		transport.Serve(func(c *actor.Context, _ *mmeConnection, _ *t6a.TDR) (*t6a.TDA, error) { return nil, m.noConnection(c) }))
}

// noConnection is the first two checks of 5.6.3.
func (m *mme) noConnection(c *actor.Context) error {
	if m.serving.Reach(c) == device.Unregistered {
		return t6a.ErrUserUnknown
	}
	return t6a.ErrInvalidEPSBearer
}

func (conn *mmeConnection) cmr(c *actor.Context, action t6a.ConnectionAction) *t6a.CMR {
	return &t6a.CMR{
		RequestEnvelope:  conn.SCEF.Envelope(t6a.FeatureNIDD),
		UserIdentifier:   userOf(c),
		BearerIdentifier: []byte{byte(conn.Bearer)},
		ConnectionAction: diameter.Some(action),
	}
}

// establish is the first case of 5.7.2.
func (m *mme) establish(c *actor.Context, conn *mmeConnection, e establish) {
	ue := m.serving.UE(c)
	conn.Bearer, conn.APN = e.bearer, tgpp.APN(strings.Clone(string(e.apn.ServiceSelection)))
	conn.SCEF = device.NodeAt(e.apn.SCEFID, cmp.Or(e.apn.SCEFRealm, ue.HSS.Realm))

	req := conn.cmr(c, e.action)
	req.ServiceSelection, req.RATType, req.VisitedPLMNID = conn.APN, diameter.Some(ue.Cell.RAT), ue.Cell.PLMN
	req.TGPPChargingCharacteristics = cmp.Or(e.apn.TGPPChargingCharacteristics, ue.Profile.Data().TGPPChargingCharacteristics, defaultCharging)
	if ue.IMEI != "" {
		req.TerminalInformation = &tgpp.TerminalInformation{IMEI: ue.IMEI}
	}
	transport.Send(c, m.node, req)
	c.Become(establishing)
}

func (m *mme) established(c *actor.Context, conn *mmeConnection, ans *t6a.CMA, err error) {
	if errors.Is(err, transport.ErrTimeout) {
		m.abort(c, conn)
		return
	}
	if err != nil {
		m.tellRefused(c, conn, err)
		c.Stop()
		return
	}
	conn.SCEF, conn.ChargingID = device.OriginOf(ans), ans.PDNConnectionChargingID.Value
	m.tellConnected(c, conn)
	c.Become(open)
}

// abort gives up an establishment that the SCEF may or may not have accepted.
func (m *mme) abort(c *actor.Context, conn *mmeConnection) {
	m.tellRefused(c, conn, nil)
	m.release(c, conn)
}

func (m *mme) tellConnected(c *actor.Context, conn *mmeConnection) {
	m.serving.Transmit(c, radio.Connected{Connection: radio.Connection{Bearer: conn.Bearer, APN: conn.APN}})
}

func (m *mme) tellRefused(c *actor.Context, conn *mmeConnection, err error) {
	cause := radio.NetworkFailure
	if errors.Is(err, t6a.ErrNIDDConfigurationNotAvailable) {
		cause = radio.NoConfiguration
	}
	m.serving.Transmit(c, radio.ConnectRefused{APN: conn.APN, Cause: cause})
}

func (m *mme) disconnect(c *actor.Context, conn *mmeConnection, req radio.Disconnect) {
	if req.Bearer == conn.Bearer {
		m.release(c, conn)
	}
}

func (m *mme) detached(c *actor.Context, conn *mmeConnection, e device.Detached) {
	if e.Reason == device.MovedAway {
		m.forget(c, conn)
		return
	}
	m.release(c, conn)
}

// release is the second case of 5.7.2.
func (m *mme) release(c *actor.Context, conn *mmeConnection) {
	conn.failDownlink(c, m.noConnection(c))
	transport.Send(c, m.node, conn.cmr(c, t6a.ConnectionActionRelease))
	c.Become(releasing)
}

// forget ends a connection without telling the SCEF.
func (m *mme) forget(c *actor.Context, conn *mmeConnection) {
	conn.failDownlink(c, m.noConnection(c))
	c.Stop()
}
