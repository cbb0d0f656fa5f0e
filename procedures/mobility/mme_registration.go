package mobility

import (
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A registration is one attach, one arrival from another node, or one
// restoration (TS 23.401 5.3.2.1). None of it is worth storing: after a restart
// the device tries again.
type registration struct {
	contact           radio.Contact
	hss               device.Node
	vector            vector
	resynchronisation []byte // the RAND and AUTS of a challenge that the card found out of step
	withdrawn, moved  bool   // a CLR of that kind came while the ULR was on its way
	skipsData         bool   // the ULR asked for no subscription data
}

func (r *registration) role() device.Role { return device.RoleIn(r.contact.Cell.RAT) }

// fallBackToRealm reports whether a request that failed is worth sending once more, to
// any HSS of the device's home realm, because the one that it named cannot be reached.
func (m *MME) fallBackToRealm(c *actor.Context, r *registration, err error) bool {
	if r.hss.Host == "" || !retry.Unreachable(err) {
		return false
	}
	r.hss = m.anyHSS(c)
	return true
}

// anyHSS returns the destination of a request for whichever HSS the device's home realm has.
func (m *MME) anyHSS(c *actor.Context) device.Node {
	return device.Node{Realm: homeRealm(m.config.Homes, device.IMSI(c))}
}

// clrCrossed tells the registration of a CLR that came while its ULR was on its way.
type clrCrossed struct {
	roles  device.Role
	reason device.DetachReason
}

func onCLRCrossed(_ *actor.Context, r *registration, m clrCrossed) {
	switch {
	case m.reason == device.Withdrawn:
		r.withdrawn = true
	case m.roles&r.role() != 0:
		r.moved = true
	}
}

const (
	idle           actor.Behaviour = "idle"
	awaitingAIA    actor.Behaviour = "awaitingAIA"
	authenticating actor.Behaviour = "authenticating"
	awaitingECA    actor.Behaviour = "awaitingECA"
	awaitingULA    actor.Behaviour = "awaitingULA"

	responseTimer actor.Timer = "T3460"
	responseTime              = 6 * time.Second
)

func (m *MME) defineRegistration() {
	giveUp := func(c *actor.Context, _ *registration) { m.reject(c, radio.NetworkFailure) }

	k := actor.DefineService[registration](m.serving.UEs, "registration")
	m.registrations = k
	k.When(idle)
	k.When(awaitingAIA,
		transport.OnAnswer(m.onAIA),
		actor.OnResumed(giveUp))
	k.When(authenticating,
		actor.On(m.onResponse),
		actor.On(m.onChallengeFailed),
		actor.OnTimer(responseTimer, giveUp),
		actor.OnResumed(giveUp))
	k.When(awaitingECA,
		transport.OnAnswer(m.onECA),
		actor.OnResumed(giveUp))
	k.When(awaitingULA,
		transport.OnAnswer(m.onULA),
		actor.On(onCLRCrossed),
		actor.OnResumed(giveUp))
	k.Always(
		actor.On(m.onRegistering),
		actor.On(func(c *actor.Context, _ *registration, _ radio.Detach) { c.Stop() }))
}

// awaitsULA reports whether a ULR for the caller's device is on its way.
func (m *MME) awaitsULA(c *actor.Context) bool {
	_, behaviour := m.registrations.Peek(c, "")
	return behaviour == awaitingULA
}

// onRegistering starts a registration, in place of any that is under way.
func (m *MME) onRegistering(c *actor.Context, r *registration, e device.Registering) {
	c.Abandon()
	*r = registration{contact: e.Contact, hss: m.anyHSS(c)}
	if rec, _ := m.records.Peek(c, ""); rec.As != 0 {
		r.hss = rec.HSS
	}
	if m.config.Roles&r.role() == 0 {
		c.Logger().Error("a device is in a cell that this kind of node does not serve", "rat", e.Cell.RAT)
		m.reject(c, radio.NotAllowed)
		return
	}
	m.sendAIR(c, r)
}

// checkEquipment follows authentication. It asks the EIR about the IMEI, if the node has one.
func (m *MME) checkEquipment(c *actor.Context, r *registration) {
	if m.config.Equipment == nil {
		m.sendULR(c, r)
		return
	}
	m.config.Equipment.Ask(c, m.node, r.contact.IMEI)
	c.Become(awaitingECA)
}

func (m *MME) onECA(c *actor.Context, r *registration, ans *s13.ECA, err error) {
	if cause := m.config.Equipment.Refusal(c, r.contact.IMEI, ans, err); cause != "" {
		m.reject(c, cause)
		return
	}
	m.sendULR(c, r)
}

// sendULR registers this node with the HSS as the device's serving node (TS 29.272 5.2.1.1.2).
func (m *MME) sendULR(c *actor.Context, r *registration) {
	req := &s6a.ULR{
		RequestEnvelope: r.hss.Envelope(m.features...),
		UserName:        device.IMSI(c),
		RATType:         r.contact.Cell.RAT,
		ULRFlags:        m.ulrFlags(c, r),
		VisitedPLMNID:   r.contact.Cell.PLMN,
	}
	if r.role() == device.SGSN {
		req.SGSNNumber = m.config.SGSNNumber
	}
	if r.contact.IMEI != "" {
		req.TerminalInformation = &tgpp.TerminalInformation{IMEI: r.contact.IMEI.Canonical()}
	}
	for _, amend := range m.amendULR {
		amend(c, req)
	}
	r.skipsData = req.ULRFlags.Has(s6a.ULRFlagsSkipSubscriberData)
	c.Send(m.records.At(c.Key()), ulrSent{r.hss})
	transport.Send(c, m.node, req)
	c.Become(awaitingULA)
}

func (m *MME) ulrFlags(c *actor.Context, r *registration) (flags s6a.ULRFlags) {
	set := func(flag s6a.ULRFlags, when bool) {
		if when {
			flags |= flag
		}
	}
	// There is no S3, so only the HSS can tell the other kind of node that the
	// device has left it. These are the two flags that make it do so (TS 29.272 7.3.7).
	from := r.contact.From
	changedKind := from != nil && device.RoleIn(from.RAT) != r.role()
	set(s6a.ULRFlagsSingleRegistrationIndication, changedKind && r.role() == device.MME)
	set(s6a.ULRFlagsInitialAttachIndicator, r.contact.Attach || changedKind && r.role() == device.SGSN)

	set(s6a.ULRFlagsS6aS6dIndicator, r.role() == device.MME)
	set(s6a.ULRFlagsGPRSSubscriptionDataIndicator, m.config.Roles&device.SGSN != 0)
	set(s6a.ULRFlagsNodeTypeIndicator, m.combined())
	set(s6a.ULRFlagsSkipSubscriberData, m.combined() && from == nil && m.confirmed(c))
	return flags
}

// onULA accepts the device, unless the HSS refused it or its subscription bars it from this cell.
func (m *MME) onULA(c *actor.Context, r *registration, ans *s6a.ULA, err error) {
	fellBack := m.fallBackToRealm(c, r, err)
	// The device may have moved on since the ULR. A new ULR would then take it from its new
	// node, so the registration starts again, and goes on only if the device answers the challenge.
	if r.moved && (err == nil || fellBack) {
		*r = registration{contact: r.contact, hss: r.hss}
		m.sendAIR(c, r)
		return
	}
	// A withdrawal may have overtaken this ULA, and only the HSS can say whether it did.
	if err == nil && r.withdrawn || fellBack {
		r.withdrawn = false
		m.sendULR(c, r)
		return
	}
	if err != nil {
		c.Send(m.records.At(c.Key()), ulrFailed{refused: causeOf(err) != radio.NetworkFailure})
		m.reject(c, causeOf(err))
		return
	}
	profile, data := m.serving.UE(c).Profile, ans.SubscriptionData
	switch {
	case data != nil:
		profile, err = profileOf(data)
	case r.skipsData && profile != nil:
		data = profile.Data()
	}
	if err != nil || data == nil {
		m.reject(c, radio.NetworkFailure)
		return
	}
	hss, allowed := device.OriginOf(ans), m.allows(device.IMSI(c), data, r.contact.Cell)
	resetIDs := resetIDsOf(ans.ResetID)
	if rec, _ := m.records.Peek(c, ""); resetIDs == nil && ans.SubscriptionData == nil {
		resetIDs = rec.ResetIDs // They were skipped with the data.
	}
	c.Send(m.records.At(c.Key()), ulrSucceeded{hss, r.role(), allowed, resetIDs})
	if !allowed {
		m.serving.SetProfile(c, profile)
		if m.areaRestricted(data) {
			m.Notify(c, Notice{Flags: s6a.NORFlagsSGSNAreaRestricted})
		}
		m.reject(c, radio.NotAllowed)
		return
	}
	m.serving.Register(c, r.contact, hss, profile)
	c.Publish(Updated{ans})
	c.Stop()
}

// profileOf leaves out the monitoring events, which their service keeps.
func profileOf(data *s6a.SubscriptionData) (device.Profile, error) {
	kept := *data
	kept.MonitoringEventConfiguration = nil
	return device.NewProfile(&kept)
}

// reject refuses the device. If the cause is its subscription or its equipment, it
// is also detached. A failed authentication does not detach it, since anyone can cause one.
func (m *MME) reject(c *actor.Context, cause radio.Cause) {
	if cause != radio.NetworkFailure && cause != radio.AuthenticationFailed {
		m.serving.Detach(c, device.Withdrawn)
	}
	m.serving.Transmit(c, radio.Reject{Cause: cause})
	c.Stop()
}

// causeOf returns the cause that tells a device why the HSS refused it.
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
