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
	sourceTime = 3 * time.Second
)

type (
	incomingAIR = transport.Incoming[*s6a.AIR]
	// resynced and generated are what a [VectorSource] made of a request.
	resynced struct {
		in  *incomingAIR
		sqn aka.SQN
		err error
	}
	generated struct {
		in   *incomingAIR
		info *s6a.AuthenticationInfo
		err  error
	}
)

// authenticationInformation is TS 29.272 5.2.3.1.3.
func (h *HSS) authenticationInformation(c *actor.Context, s *subscription.Subscriber, in *incomingAIR) {
	reserved := s.Credentials.SQN
	switch info, err := resynchronisationOf(in.Request); {
	case !s.Exists():
		transport.Answer(c, in, nil, s6a.ErrUserUnknown)
	case s.NoPacketData:
		transport.Answer(c, in, &s6a.AIA{ErrorDiagnostic: diameter.Some(s6a.ErrorDiagnosticNoGPRSDataSubscribed)}, s6a.ErrUnknownEPSSubscription)
	case err != nil:
		transport.Answer(c, in, nil, err)
	case info == nil:
		h.generate(c, s, in)
	default:
		h.resynchronise(c, s, in, aka.RAND(info), aka.AUTS(info[len(aka.RAND{}):]))
	}
	if s.Credentials.SQN == reserved {
		c.Unchanged()
	}
}

func (h *HSS) resynchronise(c *actor.Context, s *subscription.Subscriber, in *incomingAIR, rand aka.RAND, auts aka.AUTS) {
	card := Card{in.Request.UserName, s.Card()}
	if h.vectors == nil {
		sqn, err := Milenage{}.Resync(context.Background(), card, rand, auts)
		h.resynchronised(c, s, resynced{in, sqn, err})
		return
	}
	offload(c, h.node.System(),
		func(ctx context.Context) (aka.SQN, error) { return h.vectors.Resync(ctx, card, rand, auts) },
		func(sqn aka.SQN, err error) actor.Message { return resynced{in, sqn, err} })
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

// resynchronised sends vectors even after a wrong MAC-S, which only leaves the
// SQN where it was (TS 33.102 6.3.5). No AUTS moves it back, not even one replayed.
func (h *HSS) resynchronised(c *actor.Context, s *subscription.Subscriber, r resynced) {
	switch {
	case !s.Exists():
		transport.Answer(c, r.in, nil, s6a.ErrUserUnknown)
		return
	case r.err == nil:
		s.UseSQN(r.sqn)
	case !errors.Is(r.err, aka.ErrMAC):
		answerGenerated(c, s, generated{in: r.in, err: r.err})
		return
	}
	h.generate(c, s, r.in)
}

func (h *HSS) generate(c *actor.Context, s *subscription.Subscriber, in *incomingAIR) {
	card := s.Card()
	order, err := newOrder(c, &card, in.Request)
	switch s.UseSQN(card.SQN); {
	case err != nil:
		transport.Answer(c, in, nil, err)
	case h.vectors == nil:
		b := h.batches.get()
		number(b.make(&order))
		in.Recycle(b.spent)
		transport.Answer(c, in, &b.answer, nil)
	default:
		h.order(c, in, order)
	}
}

func (h *HSS) order(c *actor.Context, in *incomingAIR, order Order) {
	offload(c, h.node.System(),
		func(ctx context.Context) (*s6a.AuthenticationInfo, error) { return h.vectors.Vectors(ctx, order) },
		func(info *s6a.AuthenticationInfo, err error) actor.Message { return generated{in, info, err} })
}

// newOrder uses up the sequence numbers of a request. They share an index,
// which is the one after that of the request before (TS 33.102 C.3.4).
func newOrder(c *actor.Context, card *subscription.Credentials, req *s6a.AIR) (Order, error) {
	order, index := Order{Card: Card{req.UserName, *card}, Network: req.VisitedPLMNID}, card.SQN.IND()+1
	var err error
	challenges := func(asked diameter.Opt[uint32]) []Challenge {
		all := make([]Challenge, min(max(asked.Value, 1), maxVectors))
		for i := 0; i < len(all) && err == nil; i++ {
			if c.Random(all[i].RAND[:]); !card.GSM {
				all[i].SQN, err = card.SQN.Next(index)
				card.SQN = max(card.SQN, all[i].SQN)
			}
		}
		return all
	}
	// A SIM has no access to E-UTRAN (TS 33.401 6.1.1), which is final if it is attaching there now.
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

func answerGenerated(c *actor.Context, _ *subscription.Subscriber, g generated) {
	if g.err != nil || g.info == nil {
		c.Logger().Warn("the vector source failed", "error", g.err)
		transport.Answer(c, g.in, nil, s6a.ErrAuthenticationDataUnavailable)
		return
	}
	number(g.info)
	transport.Answer(c, g.in, &s6a.AIA{AuthenticationInfo: g.info}, nil)
}

// offload is actor.Do for an effect whose result, even a timeout, has to name its request.
func offload[T any](c *actor.Context, system *actor.System, effect func(context.Context) (T, error), result func(T, error) actor.Message) {
	c.Await(func(reply actor.Reply) {
		actor.Go(system, sourceTime, effect, func(value T, err error) { reply.Deliver(result(value, err)) })
	})
}
