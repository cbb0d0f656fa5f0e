package nidd

import (
	"encoding/binary"
	"errors"
	"time"
	"unique"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/procedures/internal/resource"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// scefConnection is a T6a connection at the SCEF: the spec's EPS bearer context.
type scefConnection struct {
	// MME is zero until the connection is established, and once it is released
	// and only waits for a TDA.
	MME servingNode `cbor:"1,keyasint,omitzero"`
	// Former is the node before the last move, in case that update came late.
	Former     *servingNode `cbor:"2,keyasint,omitzero"`
	APN        tgpp.APN     `cbor:"3,keyasint,omitzero"` // canonical
	ChargingID uint32       `cbor:"4,keyasint,omitzero"`

	// Sending is the id of the packet in the TDR that awaits its answer.
	Sending        string    `cbor:"5,keyasint,omitzero"`
	Retransmission time.Time `cbor:"6,keyasint,omitzero"`
	Debt           owed.Debt `cbor:"7,keyasint,omitzero"`

	// ServingLimit is the MME's for the downlink, and UplinkRate the APN's as the device was told it.
	ServingLimit    uint32       `cbor:"8,keyasint,omitzero"`
	UplinkRate      radio.Rate   `cbor:"9,keyasint,omitzero"`
	ServingDownlink radio.Window `cbor:"10,keyasint,omitzero"`
	APNDownlink     radio.Window `cbor:"11,keyasint,omitzero"`
	APNUplink       radio.Window `cbor:"12,keyasint,omitzero"`

	establishment  *incomingCMR // while authorising
	uplink         []handover   // the first is with the application
	availableUntil time.Time
	updateDebt     owed.Debt
	updating       bool
	woken          bool // since the TDR was sent
	detour         bool
}

// A servingNode is an MME or SGSN, and the way to it.
type servingNode struct {
	device.Node `cbor:"1,keyasint,omitzero"`
	// Via is the peer that its requests came through, such as an IWK-SCEF.
	Via diameter.Identity `cbor:"2,keyasint,omitzero"`
}

func servingNodeOf(c *actor.Context, in *incomingCMR) servingNode {
	n := servingNode{Node: device.OriginOf(in.Request)}
	// A device at home has no IWK-SCEF, and any agent will do.
	if visited := in.Request.VisitedPLMNID; !in.Peer().Equal(n.Host) && (visited.IsZero() || !visited.Contains(device.IMSI(c))) {
		n.Via = unique.Make(in.Peer()).Value()
	}
	return n
}

func (conn *scefConnection) exists() bool { return conn.MME.Host != "" }

const (
	authorising actor.Behaviour = "authorising"
	delivering  actor.Behaviour = "delivering"
	buffering   actor.Behaviour = "buffering"
	throttled   actor.Behaviour = "throttled"
)

// defaulted follows the default configuration that an establishment has asked for.
type defaulted struct{}

// The connections of one device. No radio has more bearers.
const maxConnections = 15

func (s *SCEF) defineConnection() {
	k := actor.DefineChild[scefConnection](s.directory.UEs, "scef-connection")
	s.connections = k
	k.When(closed)
	k.When(authorising,
		transport.OnAnswer(s.authorised),
		actor.On(func(c *actor.Context, conn *scefConnection, _ defaulted) { s.establishIfCovered(c, conn) }),
		actor.Postpone[scefConnection, *incomingCMR](),
		actor.OnResumed(func(c *actor.Context, _ *scefConnection) { c.Stop() }))
	k.When(open,
		on[dataWaiting](s.proceed), on[reconfigured](s.proceed))
	k.When(delivering,
		actor.On(s.mtDataAnswered),
		on[wokeUp](func(_ *actor.Context, conn *scefConnection) { conn.woken = true }),
		actor.OnResumed(s.mtDataLost))
	k.When(buffering,
		on[wokeUp](s.retransmit), on[dataWaiting](s.reconsider), on[reconfigured](s.reconsider),
		actor.OnTimer(retransmission, s.proceed))
	k.When(throttled,
		on[dataWaiting](s.proceed), on[reconfigured](s.proceed),
		actor.OnTimer(retransmission, s.proceed))
	k.When(releasing,
		actor.On(s.released),
		actor.OnTimer(retransmission, s.release),
		actor.OnResumed(s.release))
	k.Always(
		actor.On(s.moData), actor.OnResult(s.moDataTaken),
		actor.On(s.manage), actor.On(s.replaced),
		actor.On(s.updated), actor.OnTimer(updateTimer, s.updateOptions))
}

// on handles a message that has nothing to say but its type.
func on[M any](handle func(*actor.Context, *scefConnection)) actor.Handler[scefConnection] {
	return actor.On(func(c *actor.Context, conn *scefConnection, _ M) { handle(c, conn) })
}

// manage is 5.7.3.
func (s *SCEF) manage(c *actor.Context, conn *scefConnection, in *incomingCMR) {
	action, given := in.Request.ConnectionAction.Get()
	_, known := s.directory.Identity(c)
	establishes := given && action == t6a.ConnectionActionEstablishment && c.Self().ID() != noBearer
	switch {
	case establishes && !conn.exists() && s.countConnections(c) >= maxConnections:
		transport.Answer(c, in, nil, diameter.ErrResourcesExceeded)
	case establishes:
		s.authoriseEstablishment(c, conn, in)
	case !known:
		transport.Answer(c, in, nil, t6a.ErrUserUnknown)
	case !given || action > t6a.ConnectionActionUpdate:
		transport.Answer(c, in, nil, t6a.ErrOperationNotAllowed)
	case !conn.exists(), action == t6a.ConnectionActionRelease && !conn.MME.Is(device.OriginOf(in.Request)):
		// A node that the device has left cannot release what another now holds.
		transport.Answer(c, in, nil, t6a.ErrInvalidEPSBearer)
	case action == t6a.ConnectionActionRelease:
		transport.Answer(c, in, &t6a.CMA{ExtendedPCO: s.options(c, conn, in.Request)}, nil)
		closeConnection(c, conn)
	case c.Behaviour() == releasing:
		transport.Answer(c, in, nil, t6a.ErrInvalidEPSBearer)
		closeConnection(c, conn)
	default:
		s.update(c, conn, in)
	}
}

func (s *SCEF) countConnections(c *actor.Context) (n int) {
	for range s.connections.Each(c) {
		n++
	}
	return n
}

// authoriseEstablishment asks the HSS about a device with no configuration:
// whether a user who is new here exists, only the HSS can say.
func (s *SCEF) authoriseEstablishment(c *actor.Context, conn *scefConnection, in *incomingCMR) {
	switch _, known := s.directory.Identity(c); {
	case s.covered(c, in.Request.ServiceSelection):
		s.establish(c, conn, in)
	case known && s.config.Default.Application == "":
		transport.Answer(c, in, nil, t6a.ErrNIDDConfigurationNotAvailable)
	case c.Behaviour() == delivering:
		c.Postpone()
	default:
		config := s.config.Default
		config.APN = in.Request.ServiceSelection
		req := nir(userOf(c), config)
		if config.Application == "" {
			req.SupportedFeatures = diameter.Features(s6t.FeatureNIDDAuthorization) // there will be no grant to keep
		}
		conn.reset(c)
		conn.establishment = in
		transport.Send(c, s.node, req)
		c.Become(authorising)
	}
}

// authorised gives a device with no configuration to the default application, if there is one.
func (s *SCEF) authorised(c *actor.Context, conn *scefConnection, ans *s6t.NIA, err error) {
	config, apn := s.config.Default, conn.establishment.Request.ServiceSelection
	if _, known := s.directory.Identity(c); !known && errors.Is(err, s6t.ErrUserUnknown) {
		transport.Answer(c, conn.establishment, nil, t6a.ErrUserUnknown)
		c.Stop()
		return
	}
	if err == nil && config.Application != "" && config.covers(apn) && !s.covered(c, apn) {
		// An application must have a name for the device, which the IMSI cannot be.
		if g := grantIn(ans, device.Identity{}); g.names != (device.Identity{}) || config.Destination == "" {
			config.Device = g.names
			c.Send(s.configurations.Child(c.Key(), resource.NewID(c.Random, idOctets)), configure{config: config, grant: g, byDefault: true})
		}
	}
	c.Send(c.Self(), defaulted{})
}

func (s *SCEF) establishIfCovered(c *actor.Context, conn *scefConnection) {
	in := conn.establishment
	if conn.establishment = nil; s.covered(c, in.Request.ServiceSelection) {
		s.establish(c, conn, in)
		return
	}
	transport.Answer(c, in, nil, t6a.ErrNIDDConfigurationNotAvailable)
	c.Stop()
}

func (s *SCEF) establish(c *actor.Context, conn *scefConnection, in *incomingCMR) {
	if c.Behaviour() == releasing {
		conn.reset(c)
	}
	var id [4]byte
	c.Random(id[:])
	conn.MME, conn.Former, conn.ChargingID = servingNodeOf(c, in), nil, binary.BigEndian.Uint32(id[:])
	conn.APN, conn.UplinkRate = unique.Make(in.Request.ServiceSelection.Canonical()).Value(), radio.Rate{}
	conn.takeServingLimit(in.Request)
	transport.Answer(c, in, &t6a.CMA{PDNConnectionChargingID: diameter.Some(conn.ChargingID), ExtendedPCO: s.options(c, conn, in.Request)}, nil)

	c.Publish(Opened{conn.APN, conn.MME.Node})
	c.Publish(wokeUp{})
	if conn.woken = true; c.Behaviour() != delivering {
		// A new actor is not yet among the device's connections, so it looks for data in its next turn.
		conn.Debt = owed.Debt{}
		c.Become(open)
		c.Send(c.Self(), dataWaiting{})
	}
}

// replaced ends a connection that the device left behind when it attached at
// another node, which no release follows. At one node it may have several to an APN.
func (s *SCEF) replaced(c *actor.Context, conn *scefConnection, e Opened) {
	if conn.exists() && conn.APN == e.APN && !conn.MME.Is(e.ServingNode) {
		closeConnection(c, conn)
	}
}

// takeServingLimit keeps the limit that a request does not give.
func (conn *scefConnection) takeServingLimit(req *t6a.CMR) {
	if control := req.ServingPLMNRateControl; control != nil && control.DownlinkRateLimit.Set {
		conn.ServingLimit = control.DownlinkRateLimit.Value
	}
}

func (s *SCEF) update(c *actor.Context, conn *scefConnection, in *incomingCMR) {
	req, former := in.Request, conn.MME
	conn.takeServingLimit(req)
	conn.MME = servingNodeOf(c, in)
	moved := !conn.MME.Is(former.Node)
	if moved {
		conn.Former = &former
	}
	transport.Answer(c, in, &t6a.CMA{ExtendedPCO: s.options(c, conn, req)}, nil)

	// A new MME has no flag to tell of, so its update is a wake-up too.
	if moved || req.CMRFlags.Value.Has(t6a.CMRFlagsUEReachableIndicator) {
		conn.availableUntil = req.MaximumUEAvailabilityTime
		wakeUp(c)
	}
	c.Send(c.Self(), dataWaiting{}) // for a limit that has changed
}

// end leaves the actor with no connection, and says so if it had one.
func (conn *scefConnection) end(c *actor.Context) {
	if conn.exists() {
		c.Publish(Closed{conn.APN})
	}
	conn.MME, conn.Former = servingNode{}, nil
}

// reset forgets the context, and what it was waiting for.
func (conn *scefConnection) reset(c *actor.Context) {
	for _, h := range conn.uplink {
		transport.Answer(c, h.in, nil, t6a.ErrInvalidEPSBearer)
	}
	conn.end(c)
	*conn = scefConnection{}
	c.Abandon()
	c.Cancel(retransmission)
	c.Cancel(updateTimer)
}

// closeConnection deletes the context. Its packets stay, for another. The actor
// lingers for a TDA, which says whether its packet is one of them, and for the
// uplink that its application has yet to take.
func closeConnection(c *actor.Context, conn *scefConnection) {
	conn.end(c)
	switch {
	case conn.Sending != "":
		return
	case len(conn.uplink) > 0:
		*conn = scefConnection{uplink: conn.uplink}
		c.Cancel(retransmission)
		c.Cancel(updateTimer)
		c.Become(closed)
	default:
		c.Stop()
	}
	c.Publish(stalled{fate{status: t8.FailureNextHop}})
	c.Publish(dataWaiting{})
}
