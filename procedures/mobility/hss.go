package mobility

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// ServeHSS has an HSS's subscribers answer AIR and ULR.
func ServeHSS(node *transport.Node, hss *subscription.HSS) {
	node.Support(s6a.Application, features...)
	hss.Subscribers.Always(
		transport.Serve(authenticationInformation),
		transport.Serve(updateLocation))
	transport.Route(node, func(req *s6a.AIR) (actor.Address, error) { return hss.At(req.UserName), nil })
	transport.Route(node, func(req *s6a.ULR) (actor.Address, error) { return hss.At(req.UserName), nil })
}
