package nidd

import (
	"cmp"
	"errors"
	"unique"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// mmeConnection is a T6a connection at the MME, or a T6b connection at the SGSN.
type mmeConnection struct {
	Bearer     radio.Bearer `cbor:"1,keyasint,omitzero"`
	APN        tgpp.APN     `cbor:"2,keyasint,omitzero"`
	SCEF       device.Node  `cbor:"3,keyasint,omitzero"`
	ChargingID uint32       `cbor:"4,keyasint,omitzero"`
	// Told is what the SCEF knows of this node. It is zero until it knows that the device is here.
	Told told `cbor:"5,keyasint,omitzero"`
	// Brought says that the device came with the connection, and holds it to be open.
	Brought bool `cbor:"6,keyasint,omitzero"`
	// ToSCEF and ToDevice are the options that have yet to be passed on.
	ToSCEF   []byte    `cbor:"7,keyasint,omitempty"`
	ToDevice []byte    `cbor:"8,keyasint,omitempty"`
	Debt     owed.Debt `cbor:"9,keyasint,omitzero"`

	// The MT data on its way to the device, oldest first. The MME does not
	// buffer: after a restart, the SCEF sends it again.
	downlink         []heldTDR
	sentUp, sentDown radio.Window
	updating         bool
}

type told struct {
	Here        bool         `cbor:"1,keyasint,omitzero"`
	RAT         tgpp.RATType `cbor:"2,keyasint,omitzero"`
	RateControl RateControl  `cbor:"3,keyasint,omitzero"`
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
		pco    []byte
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
		actor.On(m.established),
		// The SCEF may send data before its CMA has been handled.
		actor.Postpone[mmeConnection, *incomingTDR](),
		actor.On(m.manageEarly),
		actor.Postpone[mmeConnection, radio.UplinkData](),
		actor.Postpone[mmeConnection, radio.Modify](),
		actor.Postpone[mmeConnection, radio.Disconnect](),
		actor.Postpone[mmeConnection, device.Detached](),
		actor.Postpone[mmeConnection, device.ProfileChanged](),
		actor.OnResumed(m.interrupted))
	k.When(open,
		actor.On(m.moData), transport.OnAnswer(m.moDataAnswered),
		actor.On(m.mtData), actor.On(m.reachable), actor.On(m.pagingFailed), actor.On(m.acknowledged),
		actor.OnTimer(ackTimer, m.unreachable),
		actor.On(m.afterAnnouncement), actor.On(m.modify), actor.On(m.updated), actor.OnTimer(owed.Timer, m.update),
		actor.On(func(_ *actor.Context, conn *mmeConnection, _ device.Attached) { conn.Told = told{} }),
		actor.On(func(c *actor.Context, conn *mmeConnection, _ repeatAnswer) { m.tellConnected(c, conn) }),
		actor.On(m.disconnect), actor.On(m.detached), actor.On(m.profileChanged))
	k.When(releasing,
		transport.OnAnswer(m.released),
		actor.OnTimer(owed.Timer, m.sendRelease),
		actor.OnResumed(m.sendRelease))
	k.Always(
		transport.Serve(m.manage),
		transport.Serve(func(c *actor.Context, _ *mmeConnection, _ *t6a.TDR) (*t6a.TDA, error) { return nil, m.noConnection(c) }))
}

// noConnection is the first two checks of 5.6.3.
func (m *mme) noConnection(c *actor.Context) error {
	if m.serving.Reach(c) == device.Unregistered {
		return t6a.ErrUserUnknown
	}
	return t6a.ErrInvalidEPSBearer
}

// cmr returns a request with all that its action has in table 5.7.1-1, but for the device's options.
func (m *mme) cmr(c *actor.Context, conn *mmeConnection, action t6a.ConnectionAction) *t6a.CMR {
	req := &t6a.CMR{
		RequestEnvelope:  conn.SCEF.Envelope(t6a.FeatureNIDD),
		UserIdentifier:   userOf(c),
		BearerIdentifier: []byte{byte(conn.Bearer)},
		ConnectionAction: diameter.Some(action),
	}
	if action == t6a.ConnectionActionRelease {
		return req
	}
	cell := m.serving.UE(c).Cell
	req.RATType, req.VisitedPLMNID = diameter.Some(cell.RAT), cell.PLMN
	// The SCEF may be holding data for which the last node promised a wake-up.
	if action == t6a.ConnectionActionUpdate && !conn.Told.Here && m.serving.Reach(c) == device.Connected {
		m.indicateReachable(c, req)
	}
	// Having no limits must be said too, where the SCEF may have those of another node.
	if m.RateControl != conn.Told.RateControl || !conn.Told.Here && action == t6a.ConnectionActionUpdate {
		req.ServingPLMNRateControl = &t6a.ServingPLMNRateControl{
			UplinkRateLimit: diameter.Some(m.RateControl.Uplink), DownlinkRateLimit: diameter.Some(m.RateControl.Downlink),
		}
	}
	return req
}

// establish is the first case of 5.7.2.
func (m *mme) establish(c *actor.Context, conn *mmeConnection, e establish) {
	ue := m.serving.UE(c)
	conn.Bearer, conn.APN = e.bearer, unique.Make(e.apn.ServiceSelection).Value()
	conn.SCEF = device.NodeAt(e.apn.SCEFID, cmp.Or(e.apn.SCEFRealm, ue.HSS.Realm))
	conn.Brought = conn.Brought || e.action == t6a.ConnectionActionUpdate

	req := m.cmr(c, conn, e.action)
	req.ServiceSelection, req.ExtendedPCO = conn.APN, e.pco
	req.TGPPChargingCharacteristics = cmp.Or(e.apn.TGPPChargingCharacteristics, defaultCharging)
	if ue.IMEI != "" {
		req.TerminalInformation = &tgpp.TerminalInformation{IMEI: ue.IMEI}
	}
	transport.Send(c, m.node, req, m.via(c))
	c.Become(establishing)
}

func (m *mme) established(c *actor.Context, conn *mmeConnection, out transport.Outcome[*t6a.CMA]) {
	req := out.Request.(*t6a.CMR)
	switch _, answered := errors.AsType[diameter.Result](out.Err); {
	case out.Err == nil:
		conn.answeredBy(device.OriginOf(out.Answer))
		conn.ChargingID = out.Answer.PDNConnectionChargingID.Value
		conn.Told, conn.Brought = told{true, req.RATType.Value, m.RateControl}, false
		conn.ToDevice = append([]byte(nil), out.Answer.ExtendedPCO...)
		m.tellConnected(c, conn)
		c.Become(open)
	case req.ConnectionAction.Value == t6a.ConnectionActionUpdate && peerHasNoConnection(out.Err):
		m.reopen(c, conn)
	case conn.Brought && owed.Passing(out.Err), !answered && !owed.Unsent(out.Err):
		m.abort(c, conn)
	default:
		m.tellRefused(c, conn, out.Err)
		c.Stop()
	}
}

// answeredBy fills in what the subscription did not say of the SCEF. The SCEF-ID
// that it gave stays the destination (6.1.6.2), whichever host answers for it.
func (conn *mmeConnection) answeredBy(origin device.Node) {
	if conn.SCEF.Host == "" || conn.SCEF.Is(origin) {
		conn.SCEF = origin
	}
}

// reopen establishes a connection that the device still has and the SCEF has
// lost, perhaps by asking the old node just as the device moved.
func (m *mme) reopen(c *actor.Context, conn *mmeConnection) {
	conn.failDownlink(c, t6a.ErrInvalidEPSBearer)
	conn.Brought, conn.Told, conn.updating = true, told{}, false
	c.Abandon()
	c.Cancel(owed.Timer)
	apn, subscribed := m.subscribed(c, conn.APN)
	if !subscribed {
		m.drop(c, conn)
		return
	}
	m.establish(c, conn, establish{conn.Bearer, apn, t6a.ConnectionActionEstablishment, nil})
}

// interrupted is for a restart, which has also lost the news of a detach that was postponed.
func (m *mme) interrupted(c *actor.Context, conn *mmeConnection) {
	if conn.Brought && m.serving.Reach(c) == device.Unregistered {
		m.forget(c, conn)
		return
	}
	m.abort(c, conn)
}

// abort is for a request that the SCEF may or may not have accepted. A new
// connection is given up. One that the device has brought stays, and owes its update.
func (m *mme) abort(c *actor.Context, conn *mmeConnection) {
	if conn.Brought {
		conn.Debt.Again(c, transport.ErrTimeout)
		c.Become(open)
		return
	}
	m.tellRefused(c, conn, nil)
	m.release(c, conn, nil)
}

func (m *mme) tellConnected(c *actor.Context, conn *mmeConnection) {
	m.serving.Transmit(c, radio.Connected{
		Connection: radio.Connection{Bearer: conn.Bearer, APN: conn.APN}, UplinkLimit: m.RateControl.Uplink, PCO: conn.ToDevice,
	})
	if m.serving.Reach(c) == device.Connected {
		conn.ToDevice = nil
	}
}

func (m *mme) tellRefused(c *actor.Context, conn *mmeConnection, err error) {
	cause := radio.NetworkFailure
	if errors.Is(err, t6a.ErrNIDDConfigurationNotAvailable) {
		cause = radio.NoConfiguration
	}
	m.serving.Transmit(c, radio.ConnectRefused{APN: conn.APN, Cause: cause})
}
