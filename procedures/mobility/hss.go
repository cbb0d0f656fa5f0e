package mobility

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// HSSConfig sets up an [HSS].
type HSSConfig struct {
	// Vectors makes the authentication vectors. The default is [Milenage].
	Vectors VectorSource
	// LostRegistrations says that the HSS may not know the nodes that hold its
	// subscribers: each peer that speaks S6a is owed an RSR when it first connects.
	LostRegistrations bool
}

// HSS is the side of an HSS that answers serving nodes, and resets them.
type HSS struct {
	node        *transport.Node
	subscribers *subscription.HSS
	vectors     VectorSource // nil for Milenage, in the subscriber's turn
	batches     batches
	roster      *roster
	afterLoss   bool
}

// AddHSS has an HSS's subscribers answer AIR, ULR, PUR and NOR.
func AddHSS(node *transport.Node, subscribers *subscription.HSS, config HSSConfig) *HSS {
	h := &HSS{node: node, subscribers: subscribers, vectors: config.Vectors, afterLoss: config.LostRegistrations, roster: newRoster(node)}
	h.resetOnConnect()
	subscribers.Kind.Always(
		actor.On(h.authenticationInformation), actor.On(h.resynchronised), actor.On(answerGenerated),
		transport.Serve(h.updateLocation), transport.Serve(h.purgeUE), transport.Serve(h.notify))

	subscription.Route(subscribers, subscribers.Kind, func(req *s6a.AIR) tgpp.UserIdentifier { return tgpp.UserIdentifier{UserName: req.UserName} })
	subscription.Route(subscribers, subscribers.Kind, func(req *s6a.ULR) tgpp.UserIdentifier { return tgpp.UserIdentifier{UserName: req.UserName} })
	// These read no subscription, so a database need not be asked.
	transport.Route(node, func(req *s6a.PUR) (actor.Address, error) {
		return subscribers.Kind.At(string(req.UserName)), nil
	})
	transport.Route(node, func(req *s6a.NOR) (actor.Address, error) {
		return subscribers.Kind.At(string(req.UserName)), nil
	})
	return h
}
