package mobility

import (
	"context"
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

const (
	// The most vectors of one kind in an answer. An HSS may return fewer than were asked for.
	maxVectors = 5
	// How long a VectorSource has for one call.
	sourceTimeout = 3 * time.Second
)

type (
	incomingAIR = transport.Incoming[*s6a.AIR]
	// resyncResult and vectorsResult are what a [VectorSource] returned, with the AIR that waits for it.
	resyncResult struct {
		in  *incomingAIR
		sqn aka.SQN
		err error
	}
	vectorsResult struct {
		in   *incomingAIR
		info *s6a.AuthenticationInfo
		err  error
	}
)

// onAIR answers with authentication vectors, after resynchronising the SQN if the
// card has asked for that (TS 29.272 5.2.3.1.3).
func (h *HSS) onAIR(c *actor.Context, s *subscription.Subscriber, in *incomingAIR) {
	reserved := s.Credentials.SQN
	switch info, err := resynchronisationOf(in.Request); {
	case !s.Exists():
		transport.Answer(c, in, nil, h.unknownIMSI)
	case s.NoPacketData:
		transport.Answer(c, in, &s6a.AIA{ErrorDiagnostic: diameter.Some(s6a.ErrorDiagnosticNoGPRSDataSubscribed)}, s6a.ErrUnknownEPSSubscription)
	case err != nil:
		transport.Answer(c, in, nil, err)
	case asksUsageType(in.Request) && in.Request.RequestedEUTRANAuthenticationInfo == nil && in.Request.RequestedUTRANGERANAuthenticationInfo == nil:
		transport.Answer(c, in, &s6a.AIA{UEUsageType: usageType(s, in.Request)}, nil)
	case info == nil:
		h.generateVectors(c, s, in)
	default:
		h.resynchronise(c, s, in, aka.RAND(info), aka.AUTS(info[len(aka.RAND{}):]))
	}
	// Most AIRs use SQNs that are reserved already, and so store nothing.
	if s.Credentials.SQN == reserved {
		c.Unchanged()
	}
}

func (h *HSS) resynchronise(c *actor.Context, s *subscription.Subscriber, in *incomingAIR, rand aka.RAND, auts aka.AUTS) {
	card := Card{in.Request.UserName, s.Card()}
	if h.vectors == nil {
		sqn, err := Milenage{}.Resync(context.Background(), card, rand, auts)
		h.onResyncResult(c, s, resyncResult{in, sqn, err})
		return
	}
	callSource(c, h.node.System(),
		func(ctx context.Context) (aka.SQN, error) { return h.vectors.Resync(ctx, card, rand, auts) },
		func(sqn aka.SQN, err error) actor.Message { return resyncResult{in, sqn, err} })
}

// resynchronisationOf returns the RAND and AUTS of a request, if it has them.
func resynchronisationOf(req *s6a.AIR) (info []byte, err error) {
	if asked := req.RequestedEUTRANAuthenticationInfo; asked != nil {
		info = asked.ReSynchronizationInfo
	}
	if asked := req.RequestedUTRANGERANAuthenticationInfo; asked != nil && asked.ReSynchronizationInfo != nil {
		if info != nil {
			return nil, diameter.ErrUnableToComply
		}
		info = asked.ReSynchronizationInfo
	}
	if info != nil && len(info) != len(aka.RAND{})+len(aka.AUTS{}) {
		return nil, diameter.ErrInvalidAVPValue
	}
	return info, nil
}

// onResyncResult brings the SQN into the card's range, and sends vectors. After a
// wrong MAC-S it sends them too, with the SQN unchanged (TS 33.102 6.3.5).
func (h *HSS) onResyncResult(c *actor.Context, s *subscription.Subscriber, r resyncResult) {
	switch {
	case !s.Exists():
		transport.Answer(c, r.in, nil, h.unknownIMSI)
		return
	case r.err == nil:
		if last := s.Card().SQN; s.Resynchronise(r.sqn) {
			c.Logger().Warn("the SQN was too far ahead for the card, and is set back to the card's", "was", uint64(last), "now", uint64(r.sqn))
		}
	case !errors.Is(r.err, aka.ErrMAC):
		onVectorsResult(c, s, vectorsResult{in: r.in, err: r.err})
		return
	}
	h.generateVectors(c, s, r.in)
}

func (h *HSS) generateVectors(c *actor.Context, s *subscription.Subscriber, in *incomingAIR) {
	card := s.Card()
	order, err := newOrder(c, &card, in.Request)
	s.UseSQN(card.SQN)
	switch {
	case err != nil:
		transport.Answer(c, in, nil, err)
	case h.vectors == nil:
		b := h.batches.get()
		numberVectors(b.make(&order))
		b.answer.UEUsageType = usageType(s, in.Request)
		in.Recycle(b.release)
		transport.Answer(c, in, &b.answer, nil)
	default:
		h.askSource(c, in, order)
	}
}

func (h *HSS) askSource(c *actor.Context, in *incomingAIR, order Order) {
	callSource(c, h.node.System(),
		func(ctx context.Context) (*s6a.AuthenticationInfo, error) { return h.vectors.Vectors(ctx, order) },
		func(info *s6a.AuthenticationInfo, err error) actor.Message { return vectorsResult{in, info, err} })
}

// newOrder chooses a RAND and an SQN for each vector that an AIR asks for, and advances
// the card's SQN. The vectors of one AIR share an IND, and each AIR takes the next (TS 33.102 C.3.4).
func newOrder(c *actor.Context, card *subscription.Credentials, req *s6a.AIR) (Order, error) {
	order, index := Order{Card: Card{req.UserName, *card}, Network: req.VisitedPLMNID}, card.SQN.IND()+1
	var err error
	challenges := func(asked diameter.Opt[uint32]) []Challenge {
		all := make([]Challenge, min(max(asked.Value, 1), maxVectors))
		for i := 0; i < len(all) && err == nil; i++ {
			c.Random(all[i].RAND[:])
			if !card.GSM {
				all[i].SQN, err = card.SQN.Next(index)
				card.SQN = max(card.SQN, all[i].SQN)
			}
		}
		return all
	}
	// A GSM SIM has no access to E-UTRAN (TS 33.401 6.1.1). That refuses the AIR only if the device is attaching there now.
	switch asked := req.RequestedEUTRANAuthenticationInfo; {
	case asked != nil && !card.GSM:
		order.EUTRAN = challenges(asked.NumberOfRequestedVectors)
	case asked != nil && asked.ImmediateResponsePreferred.Set:
		return Order{}, diameter.ErrAuthorizationRejected
	}
	switch asked := req.RequestedUTRANGERANAuthenticationInfo; {
	case asked != nil && card.GSM:
		order.GERAN = challenges(asked.NumberOfRequestedVectors)
	case asked != nil:
		order.UTRAN = challenges(asked.NumberOfRequestedVectors)
	}
	if err != nil || len(order.EUTRAN)+len(order.UTRAN)+len(order.GERAN) == 0 {
		return Order{}, s6a.ErrAuthenticationDataUnavailable
	}
	return order, nil
}

func onVectorsResult(c *actor.Context, s *subscription.Subscriber, g vectorsResult) {
	if g.err != nil || g.info == nil {
		c.Logger().Warn("the vector source failed", "error", g.err)
		transport.Answer(c, g.in, nil, s6a.ErrAuthenticationDataUnavailable)
		return
	}
	numberVectors(g.info)
	transport.Answer(c, g.in, &s6a.AIA{AuthenticationInfo: g.info, UEUsageType: usageType(s, g.in.Request)}, nil)
}

func asksUsageType(req *s6a.AIR) bool { return req.AIRFlags.Value.Has(s6a.AIRFlagsSendUEUsageType) }

// usageType returns the subscriber's UE-Usage-Type, if the AIR asks for it (TS 29.272 7.3.201).
// Other AIRs are spared the decoding of the profile.
func usageType(s *subscription.Subscriber, req *s6a.AIR) diameter.Opt[uint32] {
	if !asksUsageType(req) || !s.Exists() {
		return diameter.Opt[uint32]{}
	}
	return s.Profile.Data().UEUsageType
}

// callSource runs a call to the VectorSource as an effect. Unlike actor.Do it lets the
// caller make the result's message, which must name the AIR even after a timeout.
func callSource[T any](c *actor.Context, system *actor.System, effect func(context.Context) (T, error), result func(T, error) actor.Message) {
	c.Await(func(reply actor.Reply) {
		actor.Go(system, sourceTimeout, effect, func(value T, err error) { reply.Deliver(result(value, err)) })
	})
}
