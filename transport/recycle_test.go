package transport_test

import (
	"testing"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func TestRecycling(t *testing.T) {
	passOn := func(_ diameter.Request, _ diameter.Identity, next func(transport.Done), done transport.Done) {
		next(done)
	}
	for name, middleware := range map[string][]transport.Middleware{"alone": nil, "seen by middleware": {passOn}} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t)
			var last *s13.ECR
			spent := 0
			l.node("eir", transport.Config{Inbound: middleware}, func(n *node) {
				kind := actor.DefineTransient[equipment](n.system, "equipment")
				kind.Always(actor.On(func(c *actor.Context, _ *equipment, in *transport.Incoming[*s13.ECR]) {
					last = in.Request
					equal(t, "has a priority", last.DRMP.Set, spent%2 == 1)
					in.Recycle(func() { spent++ })
					transport.Answer(c, in, nil, nil)
				}))
				transport.Route(n.Node, func(*s13.ECR) (actor.Address, error) { return kind.At("a"), nil })
			})
			mme := l.connect("mme", "eir")
			for id := range uint32(10) {
				req := rawECR("mme", id)
				if spent%2 == 1 { // which the next must not inherit
					req = rawECR("mme", id, drmp(3))
				}
				ans := mme.ask(req)
				equal(t, "result", ans.result(), 2001)
				equal(t, "End-to-End id", ans.word(16), req.word(16))
				equal(t, "wiped", last.SessionID == "", middleware == nil)
			}
			equal(t, "all spent", spent == 10, middleware == nil)
			equal(t, "none spent", spent == 0, middleware != nil)
		})
	}
}
