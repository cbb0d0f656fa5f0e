package proctest

import (
	"context"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// A Script is one thing that a scripted peer does, such as answering one command.
type Script func(*nf.Node)

// Answers has a peer answer each request of one command with what a function
// returns. An error is sent as the result, and nil with nil is plain success.
func Answers[R diameter.RequestOf[A], A interface {
	diameter.Answer
	comparable
}](answer func(R) (A, error)) Script {
	return func(node *nf.Node) {
		diameter.Handle(node, func(_ context.Context, req R) (A, error) { return answer(req) })
	}
}

// Receives has a peer hand each request of one command to a function. The test
// answers it when it likes, with Settle or [transport.Respond], or never.
func Receives[R diameter.Request](receive func(*transport.Incoming[R])) Script {
	return func(node *nf.Node) { transport.Dispatch(node.Node, receive) }
}

// Advertises gives a peer applications in which it sends requests but serves none.
func Advertises(applications ...*diameter.Application) Script {
	return func(node *nf.Node) { node.Advertise(applications...) }
}

// A peer in a stock node's place advertises what that node would, so that its neighbours connect to it.
var stockApplications = map[string][]*diameter.Application{
	"hss":    {s6a.Application, s6c.Application, s6m.Application, s6t.Application},
	"mme":    {s6a.Application, s6c.Application, sgd.Application, t6a.Application},
	"scef":   {nt.Application, s6t.Application, t6a.Application, tsp.Application},
	"smssc":  {s6c.Application, sgd.Application, t4.Application},
	"mtciwf": {s6m.Application, t4.Application, tsp.Application},
	"pcrf":   {nt.Application},
}

// InPlaceOf replaces a stock node, such as "mme", with a scripted peer that has its name and its links.
func InPlaceOf(stock string, scripts ...Script) nftest.Option {
	peer := nftest.Blueprint{Name: stock}
	if stock == "scef" {
		peer.Peers = []string{"pcrf"} // the lab makes this link only for its own SCEF
	}
	return scripted(peer, append(scripts, Advertises(stockApplications[stock]...)))
}

// Peer adds a scripted peer that is linked to one node.
func Peer(name, linkedTo string, scripts ...Script) nftest.Option {
	return scripted(nftest.Blueprint{Name: name, Peers: []string{linkedTo}}, scripts)
}

// VisitedPLMN is the network that [nftest.WithRoaming] adds.
var VisitedPLMN = tgpp.MustPLMN("999-99")

// VisitedPeer adds a scripted peer behind the IWK-SCEF. With the name "iwkscef", it replaces the IWK-SCEF.
func VisitedPeer(name string, scripts ...Script) nftest.Option {
	return scripted(nftest.Blueprint{Name: name, PLMN: VisitedPLMN, Peers: []string{"iwkscef"}}, scripts)
}

func scripted(peer nftest.Blueprint, scripts []Script) nftest.Option {
	peer.Wire = func(_ *nftest.Core, node *nf.Node) error {
		for _, script := range scripts {
			script(node)
		}
		return nil
	}
	return nftest.WithBlueprint(peer)
}

// ServingNode adds a real serving node, linked to the HSS and the SCEF, with a
// radio area of the same name. It is an MME unless the options give it other roles.
func ServingNode(name string, rat tgpp.RATType, options ...mme.Option) nftest.Option {
	return nftest.WithBlueprint(nftest.Blueprint{Name: name, Peers: []string{"hss", "scef"}, Wire: func(c *nftest.Core, node *nf.Node) error {
		mme.Add(node, c.NewArea(name, rat), options...)
		return nil
	}})
}

// SGSNNumber is the number of an [SGSN].
const SGSNNumber = "99900001"

// SGSN adds a [ServingNode] that is an SGSN.
func SGSN(name string, rat tgpp.RATType) nftest.Option {
	return ServingNode(name, rat, mme.WithRoles(device.SGSN), mme.WithSGSNNumber(SGSNNumber))
}
