package mobility

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// HSS is the side of an HSS that answers serving nodes, and resets them.
type HSS struct {
	node        *transport.Node
	subscribers *subscription.HSS
	vectors     VectorSource // nil for Milenage, in the subscriber's turn
	roster      *roster
	afterLoss   bool
}

// ServeHSS has an HSS's subscribers answer AIR, ULR, PUR and NOR. With no source,
// vectors are made by Milenage from the stored keys.
func ServeHSS(node *transport.Node, subscribers *subscription.HSS, source VectorSource) *HSS {
	h := &HSS{node: node, subscribers: subscribers, vectors: source, roster: newRoster(node)}
	h.resetOnConnect()
	subscribers.Subscribers.Always(
		actor.On(h.authenticationInformation), actor.On(h.resynchronised), actor.On(answerGenerated),
		transport.Serve(h.updateLocation), transport.Serve(h.purgeUE), transport.Serve(h.notify))

	forward := func(imsi tgpp.IMSI, in actor.Request) {
		subscribers.Forward(tgpp.UserIdentifier{UserName: imsi}, in, s6a.ErrUserUnknown)
	}
	transport.Dispatch(node, func(in *transport.Incoming[*s6a.AIR]) { forward(in.Request.UserName, in) })
	transport.Dispatch(node, func(in *transport.Incoming[*s6a.ULR]) { forward(in.Request.UserName, in) })
	transport.Route(node, func(req *s6a.PUR) (actor.Address, error) { return subscribers.At(req.UserName), nil })
	transport.Route(node, func(req *s6a.NOR) (actor.Address, error) { return subscribers.At(req.UserName), nil })
	return h
}
