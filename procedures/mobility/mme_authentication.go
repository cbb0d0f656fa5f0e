package mobility

import (
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A vector is the part of an E-UTRAN, UTRAN or GERAN authentication vector that a challenge needs.
type vector struct {
	item       uint32
	rand, autn []byte // AUTN is zeros in a GERAN vector
	expected   diameter.Secret
}

// sendAIR asks the HSS for one authentication vector, to use at once (TS 29.272 5.2.3.1.2).
func (m *MME) sendAIR(c *actor.Context, r *registration) {
	req := &s6a.AIR{RequestEnvelope: r.hss.Envelope(), UserName: device.IMSI(c), VisitedPLMNID: r.contact.Cell.PLMN}
	asked := &s6a.RequestedEUTRANAuthenticationInfo{
		NumberOfRequestedVectors:   diameter.Some[uint32](1),
		ImmediateResponsePreferred: diameter.Some[uint32](1),
		ReSynchronizationInfo:      r.resynchronisation,
	}
	if r.role() == device.MME {
		req.RequestedEUTRANAuthenticationInfo = asked
	} else {
		req.RequestedUTRANGERANAuthenticationInfo = (*s6a.RequestedUTRANGERANAuthenticationInfo)(asked)
	}
	transport.Send(c, m.node, req)
	c.Become(awaitingAIA)
}

// firstVector returns the vector with the lowest Item-Number among those that suit a role.
func firstVector(info *s6a.AuthenticationInfo, role device.Role) (first vector) {
	consider := func(v vector) {
		if first.rand == nil || v.item < first.item {
			first = v
		}
	}
	switch {
	case info == nil:
	case role == device.MME:
		for _, v := range info.EUTRANVector {
			consider(vector{v.ItemNumber.Value, v.RAND, v.AUTN, v.XRES})
		}
	case len(info.UTRANVector) > 0:
		for _, v := range info.UTRANVector {
			consider(vector{v.ItemNumber.Value, v.RAND, v.AUTN, v.XRES})
		}
	default:
		for _, v := range info.GERANVector {
			consider(vector{v.ItemNumber.Value, v.RAND, make([]byte, len(aka.AUTN{})), v.SRES})
		}
	}
	return first
}

// onAIA challenges the device with the vector that came.
func (m *MME) onAIA(c *actor.Context, r *registration, ans *s6a.AIA, err error) {
	if m.fallBackToRealm(c, r, err) {
		m.sendAIR(c, r)
		return
	}
	if err != nil {
		m.reject(c, causeOf(err))
		return
	}
	// An AUTS and the ULR must reach the HSS that made the vector (TS 29.272 7.1.6).
	r.hss = device.OriginOf(ans)
	r.vector = firstVector(ans.AuthenticationInfo, r.role())
	if len(r.vector.rand) != len(aka.RAND{}) || len(r.vector.autn) != len(aka.AUTN{}) || len(r.vector.expected) < len(aka.SRES{}) {
		m.reject(c, radio.NetworkFailure)
		return
	}
	m.serving.Transmit(c, radio.Challenge{
		RAND: aka.RAND(r.vector.rand), AUTN: aka.AUTN(r.vector.autn),
		GSM: r.role() == device.SGSN && len(ans.AuthenticationInfo.UTRANVector) == 0,
	})
	c.SetTimer(responseTimer, responseTime)
	c.Become(authenticating)
}

// onChallengeFailed asks for a new vector if the card's SQN was out of step. A
// second failure rejects the device (TS 24.301 5.4.2.7).
func (m *MME) onChallengeFailed(c *actor.Context, r *registration, failure radio.ChallengeFailed) {
	if failure.AUTS == nil || r.resynchronisation != nil {
		m.reject(c, radio.AuthenticationFailed)
		return
	}
	r.resynchronisation = slices.Concat(r.vector.rand, failure.AUTS[:])
	m.sendAIR(c, r)
}

func (m *MME) onResponse(c *actor.Context, r *registration, response radio.Response) {
	if !aka.Match(response.RES, r.vector.expected) {
		m.reject(c, radio.AuthenticationFailed)
		return
	}
	m.checkEquipment(c, r)
}
