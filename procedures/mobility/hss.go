package mobility

import (
	"cmp"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// HSSConfig sets up an [HSS].
type HSSConfig struct {
	// Vectors makes the authentication vectors. The default is [Milenage].
	Vectors VectorSource
	// LostRegistrations says that the HSS may not know which nodes serve its subscribers,
	// as after a restore. Each peer that speaks S6a is then sent an RSR when it first connects.
	LostRegistrations bool
	// UnknownIMSI is the result of an AIR or ULR for an IMSI that has no subscription. It
	// decides the reject cause that the device hears (TS 29.272 annex A). The default is
	// s6a.ErrUserUnknown. [AddHSS] panics if it is not a failure, with a code from 4000 on.
	UnknownIMSI diameter.Result
}

// HSS is the side of an HSS that answers serving nodes, and resets them.
type HSS struct {
	node              *transport.Node
	subscribers       *subscription.HSS
	vectors           VectorSource // nil for Milenage, which is fast enough to run in the subscriber's turn
	batches           batches
	servingNodes      *servingNodes
	lostRegistrations bool
	unknownIMSI       error
}

// AddHSS makes an HSS's subscribers answer AIR, ULR, PUR and NOR.
func AddHSS(node *transport.Node, subscribers *subscription.HSS, config HSSConfig) *HSS {
	h := &HSS{node: node, subscribers: subscribers, vectors: config.Vectors, lostRegistrations: config.LostRegistrations}
	if config.UnknownIMSI != (diameter.Result{}) && config.UnknownIMSI.Code < 4000 {
		panic("mobility: the result for an unknown IMSI is not a failure")
	}
	h.unknownIMSI = cmp.Or(config.UnknownIMSI, s6a.ErrUserUnknown)
	h.servingNodes = newServingNodes(node)
	h.resetOnConnect()
	subscribers.Kind.Always(
		actor.On(h.onAIR),
		actor.On(h.onResyncResult),
		actor.On(onVectorsResult),
		transport.Serve(h.onULR),
		transport.Serve(h.onPUR),
		transport.Serve(h.onNOR))

	subscription.Route(subscribers, subscribers.Kind, func(req *s6a.AIR) tgpp.UserIdentifier { return tgpp.UserIdentifier{UserName: req.UserName} })
	subscription.Route(subscribers, subscribers.Kind, func(req *s6a.ULR) tgpp.UserIdentifier { return tgpp.UserIdentifier{UserName: req.UserName} })
	// PUR and NOR read no subscription, so they skip the lookup in a subscription.Database.
	transport.Route(node, func(req *s6a.PUR) (actor.Address, error) {
		return subscribers.Kind.At(string(req.UserName)), nil
	})
	transport.Route(node, func(req *s6a.NOR) (actor.Address, error) {
		return subscribers.Kind.At(string(req.UserName)), nil
	})
	return h
}
