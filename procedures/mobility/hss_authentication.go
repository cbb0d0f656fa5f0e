package mobility

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// The HSS may return fewer vectors than were asked for.
const maxVectors = 5

// authenticationInformation is TS 29.272 5.2.3.1.3.
func authenticationInformation(c *actor.Context, s *subscription.Subscriber, req *s6a.AIR) (*s6a.AIA, error) {
	if !s.Exists() {
		return nil, s6a.ErrUserUnknown
	}
	asked := req.RequestedEUTRANAuthenticationInfo
	if asked == nil {
		return nil, s6a.ErrAuthenticationDataUnavailable
	}
	card := &s.Credentials
	milenage := aka.NewMilenage(card.K, card.OPc)
	if info := asked.ReSynchronizationInfo; info != nil {
		if len(info) != len(aka.RAND{})+len(aka.AUTS{}) {
			return nil, diameter.ErrInvalidAVPValue
		}
		// With a wrong MAC-S the SQN stays, and vectors are still sent (TS 33.102 6.3.5).
		card.SQN, _ = milenage.Resync(card.SQN, aka.RAND(info), aka.AUTS(info[len(aka.RAND{}):]))
	}

	vectors := make([]s6a.EUTRANVector, min(max(asked.NumberOfRequestedVectors.Value, 1), maxVectors))
	index := card.SQN.IND() + 1
	for i := range vectors {
		sqn, err := card.SQN.Next(index)
		if err != nil {
			return nil, s6a.ErrAuthenticationDataUnavailable
		}
		card.SQN = sqn
		var rand aka.RAND
		c.Random(rand[:])
		v := milenage.EUTRAN(rand, sqn, card.AMF, req.VisitedPLMNID.Octets())
		vectors[i] = s6a.EUTRANVector{RAND: v.RAND[:], XRES: v.XRES[:], AUTN: v.AUTN[:], KASME: v.KASME[:]}
		if len(vectors) > 1 {
			vectors[i].ItemNumber = diameter.Some(uint32(i + 1))
		}
	}
	return &s6a.AIA{AuthenticationInfo: &s6a.AuthenticationInfo{EUTRANVector: vectors}}, nil
}
