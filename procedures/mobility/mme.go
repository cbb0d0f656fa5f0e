package mobility

import (
	"errors"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A registration is one attach, or one arrival from another node (TS 23.401
// 5.3.2.1). None of it is worth storing: after a restart the device tries again.
type registration struct {
	contact        radio.Contact
	hss            device.Node
	vector         s6a.EUTRANVector
	resynchronised bool
}

const (
	idle           actor.Behaviour = "idle"
	awaitingAIA    actor.Behaviour = "awaitingAIA"
	authenticating actor.Behaviour = "authenticating"
	awaitingULA    actor.Behaviour = "awaitingULA"

	responseTimer actor.Timer = "T3460"
	responseTime              = 6 * time.Second
)

type mme struct {
	node    *transport.Node
	serving *device.Serving
	homes   []Home
}

// ServeMME has a serving node register its devices with their HSS.
func ServeMME(node *transport.Node, serving *device.Serving, homes []Home) {
	m := &mme{node, serving, homes}
	node.Support(s6a.Application, features...)
	giveUp := func(c *actor.Context, _ *registration) { m.reject(c, radio.NetworkFailure) }

	k := actor.DefineService[registration](serving.UEs, "registration")
	k.When(idle)
	k.When(awaitingAIA,
		transport.OnAnswer(m.challenge),
		actor.OnResumed(giveUp))
	k.When(authenticating,
		actor.On(m.checkResponse),
		actor.On(m.challengeFailed),
		actor.OnTimer(responseTimer, giveUp),
		actor.OnResumed(giveUp))
	k.When(awaitingULA,
		transport.OnAnswer(m.register),
		actor.OnResumed(giveUp))
	k.Always(
		actor.On(m.begin))
}

// begin starts a registration, in place of any under way.
func (m *mme) begin(c *actor.Context, r *registration, e device.Registering) {
	c.Abandon()
	*r = registration{contact: e.Contact, hss: device.Node{Realm: homeRealm(m.homes, device.IMSI(c))}}
	m.askForVector(c, r, nil)
}

// askForVector is TS 29.272 5.2.3.1.2.
func (m *mme) askForVector(c *actor.Context, r *registration, resynchronisation []byte) {
	transport.Send(c, m.node, &s6a.AIR{
		RequestEnvelope: r.hss.Envelope(),
		UserName:        device.IMSI(c),
		VisitedPLMNID:   r.contact.Cell.PLMN,
		RequestedEUTRANAuthenticationInfo: &s6a.RequestedEUTRANAuthenticationInfo{
			NumberOfRequestedVectors:   diameter.Some[uint32](1),
			ImmediateResponsePreferred: diameter.Some[uint32](1),
			ReSynchronizationInfo:      resynchronisation,
		},
	})
	c.Become(awaitingAIA)
}

func (m *mme) challenge(c *actor.Context, r *registration, ans *s6a.AIA, err error) {
	if err != nil || ans.AuthenticationInfo == nil || len(ans.AuthenticationInfo.EUTRANVector) == 0 {
		m.reject(c, causeOf(err))
		return
	}
	r.vector = ans.AuthenticationInfo.EUTRANVector[0]
	if len(r.vector.RAND) != len(aka.RAND{}) || len(r.vector.AUTN) != len(aka.AUTN{}) {
		m.reject(c, radio.NetworkFailure)
		return
	}
	m.serving.Transmit(c, radio.Challenge{RAND: aka.RAND(r.vector.RAND), AUTN: aka.AUTN(r.vector.AUTN)})
	c.SetTimer(responseTimer, responseTime)
	c.Become(authenticating)
}

// challengeFailed resynchronises, once (TS 24.301 5.4.2.7).
func (m *mme) challengeFailed(c *actor.Context, r *registration, failure radio.ChallengeFailed) {
	if failure.AUTS == nil || r.resynchronised {
		m.reject(c, radio.AuthenticationFailed)
		return
	}
	r.resynchronised = true
	m.askForVector(c, r, slices.Concat(r.vector.RAND, failure.AUTS[:]))
}

// checkResponse goes on, if the device is who it says, to TS 29.272 5.2.1.1.2.
func (m *mme) checkResponse(c *actor.Context, r *registration, response radio.Response) {
	if !aka.Match(response.RES, r.vector.XRES) {
		m.reject(c, radio.AuthenticationFailed)
		return
	}
	req := &s6a.ULR{
		RequestEnvelope: r.hss.Envelope(features...),
		UserName:        device.IMSI(c),
		RATType:         r.contact.Cell.RAT,
		ULRFlags:        s6a.ULRFlagsS6aS6dIndicator,
		VisitedPLMNID:   r.contact.Cell.PLMN,
	}
	if r.contact.Attach {
		req.ULRFlags |= s6a.ULRFlagsInitialAttachIndicator
	}
	if r.contact.IMEI != "" {
		req.TerminalInformation = &tgpp.TerminalInformation{IMEI: r.contact.IMEI}
	}
	transport.Send(c, m.node, req)
	c.Become(awaitingULA)
}

func (m *mme) register(c *actor.Context, r *registration, ans *s6a.ULA, err error) {
	if err != nil || ans.SubscriptionData == nil {
		m.reject(c, causeOf(err))
		return
	}
	profile, err := device.NewProfile(ans.SubscriptionData)
	if err != nil {
		m.reject(c, radio.NetworkFailure)
		return
	}
	m.serving.Register(c, r.contact, device.OriginOf(ans), profile)
	c.Stop()
}

func (m *mme) reject(c *actor.Context, cause radio.Cause) {
	m.serving.Transmit(c, radio.Reject{Cause: cause})
	c.Stop()
}

// causeOf tells a device what the HSS answered.
func causeOf(err error) radio.Cause {
	switch {
	case errors.Is(err, s6a.ErrUserUnknown):
		return radio.UnknownIMSI
	case errors.Is(err, s6a.ErrUnknownEPSSubscription), errors.Is(err, s6a.ErrRATNotAllowed),
		errors.Is(err, s6a.ErrRoamingNotAllowed), errors.Is(err, diameter.ErrAuthorizationRejected):
		return radio.NotAllowed
	}
	return radio.NetworkFailure
}
