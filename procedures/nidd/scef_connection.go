package nidd

import (
	"encoding/binary"
	"errors"
	"strings"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// scefConnection is a T6a connection at the SCEF: the spec's EPS bearer context.
type scefConnection struct {
	MME        device.Node `cbor:"1,keyasint,omitzero"`
	APN        tgpp.APN    `cbor:"2,keyasint,omitzero"`
	ChargingID uint32      `cbor:"3,keyasint,omitzero"`
	// Sending is the id of the packet in the TDR that awaits its answer.
	Sending string `cbor:"4,keyasint,omitzero"`
	// Failures counts the TDRs in a row that failed with no promise of a wake-up.
	Failures uint8 `cbor:"5,keyasint,omitzero"`

	establishment *incomingCMR   // while authorising
	uplink        []*incomingODR // the first is with the application
	woken         bool           // since the TDR was sent
}

const (
	authorising actor.Behaviour = "authorising"
	delivering  actor.Behaviour = "delivering"
	buffering   actor.Behaviour = "buffering"
)

func (s *SCEF) defineConnection() {
	k := actor.DefineChild[scefConnection](s.directory.UEs, "scef-connection")
	s.connections = k
	k.When(closed,
		actor.On(s.manage),
		transport.Serve(s.moDataWithoutConnection))
	k.When(authorising,
		transport.OnAnswer(s.authorised),
		actor.Postpone[scefConnection, *incomingCMR](),
		transport.Serve(s.moDataWithoutConnection),
		actor.OnResumed(func(c *actor.Context, _ *scefConnection) { c.Stop() }))
	k.When(open,
		actor.On(func(c *actor.Context, conn *scefConnection, _ dataWaiting) { s.mtData(c, conn) }))
	k.When(delivering,
		actor.On(s.mtDataAnswered),
		actor.On(func(_ *actor.Context, conn *scefConnection, _ wokeUp) { conn.woken = true }),
		actor.OnResumed(s.retransmit))
	k.When(buffering,
		actor.On(func(c *actor.Context, conn *scefConnection, _ wokeUp) { s.retransmit(c, conn) }),
		actor.OnTimer(retransmission, s.retransmit))
	k.Always(
		actor.On(s.manage),
		actor.On(s.replaced),
		actor.On(s.moData), actor.OnResult(s.moDataTaken))
}

// manage is 5.7.3.
func (s *SCEF) manage(c *actor.Context, conn *scefConnection, in *incomingCMR) {
	req := in.Request
	action, given := req.ConnectionAction.Get()
	establishment := given && action == t6a.ConnectionActionEstablishment
	// Whether a user who is new here exists, only the HSS can say.
	if _, known := s.directory.Identity(c); !known && !establishment {
		transport.Answer(c, in, nil, t6a.ErrUserUnknown)
		return
	}
	switch {
	case !given || action > t6a.ConnectionActionUpdate:
		transport.Answer(c, in, nil, t6a.ErrOperationNotAllowed)
	case establishment && s.configuration(c) == nil:
		conn.establishment = in
		transport.Send(c, s.node, nir(userOf(c), req.ServiceSelection))
		c.Become(authorising)
	case establishment:
		s.establish(c, conn, in)
	case c.Behaviour() == closed:
		transport.Answer(c, in, nil, t6a.ErrInvalidEPSBearer)
	case action == t6a.ConnectionActionRelease:
		transport.Answer(c, in, nil, nil)
		closeConnection(c)
	default:
		s.update(c, conn, in)
	}
}

// authorised gives a device with no configuration to the default application, if there is one.
func (s *SCEF) authorised(c *actor.Context, conn *scefConnection, ans *s6t.NIA, err error) {
	switch in := conn.establishment; {
	case errors.Is(err, s6t.ErrUserUnknown):
		transport.Answer(c, in, nil, t6a.ErrUserUnknown)
		c.Stop()
	case s.configuration(c) != nil: // an application came first
		s.establish(c, conn, in)
	case err != nil || ans.NIDDAuthorizationResponse == nil || s.apps.Default == "":
		transport.Answer(c, in, nil, t6a.ErrNIDDConfigurationNotAvailable)
		c.Stop()
	default:
		granted := ans.NIDDAuthorizationResponse
		c.Send(s.configurations.Child(c.Key(), newID(c.Random)),
			configure{application: s.apps.Default, device: device.IdentityOf(granted.ExternalIdentifier, granted.MSISDN)})
		s.establish(c, conn, in)
	}
}

func (s *SCEF) establish(c *actor.Context, conn *scefConnection, in *incomingCMR) {
	var id [4]byte
	c.Random(id[:])
	conn.MME, conn.APN = device.OriginOf(in.Request), tgpp.APN(strings.Clone(string(in.Request.ServiceSelection)))
	conn.ChargingID, conn.Failures, conn.establishment = binary.BigEndian.Uint32(id[:]), 0, nil

	transport.Answer(c, in, &t6a.CMA{PDNConnectionChargingID: diameter.Some(conn.ChargingID)}, nil)

	// A device has one connection to an APN, so any other was lost without a release.
	c.Publish(opened{conn.APN})
	if c.Behaviour() == delivering {
		conn.woken = true
		return
	}
	s.retransmit(c, conn)
}

// opened tells a device's other connections of a new one.
type opened struct{ apn tgpp.APN }

func (s *SCEF) replaced(c *actor.Context, conn *scefConnection, e opened) {
	if conn.MME.Host != "" && conn.APN.Equal(e.apn) {
		closeConnection(c)
	}
}

func (s *SCEF) update(c *actor.Context, conn *scefConnection, in *incomingCMR) {
	mme := device.OriginOf(in.Request)
	// A new MME has no flag to tell of, so its update is a wake-up too.
	woke := in.Request.CMRFlags.Value.Has(t6a.CMRFlagsUEReachableIndicator) || !mme.Is(conn.MME)
	conn.MME = mme
	transport.Answer(c, in, nil, nil)
	if woke {
		wakeUp(c)
	}
}

// closeConnection deletes the connection. Its packets stay, for another.
func closeConnection(c *actor.Context) {
	c.Publish(dataWaiting{})
	c.Stop()
}
