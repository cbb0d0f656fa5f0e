package retry_test

import (
	"context"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/stage"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// An actor sends a PUR until the HSS, whose disk is full at first, takes it.
func ExampleDefine() {
	network := stage.New() // nodes in virtual time
	hss, mme := network.Node("hss"), network.Node("mme", "hss")
	refusals := 2
	s6a.HandlePUR(hss, func(context.Context, *s6a.PUR) (*s6a.PUA, error) {
		if refusals--; refusals >= 0 {
			fmt.Println("refused")
			return nil, diameter.ErrOutOfSpace
		}
		return &s6a.PUA{}, nil
	})

	type purge struct{ Retry retry.State }
	type start struct{}
	mme.Advertise(s6a.Application)
	purges := actor.Define[purge](mme.System(), "purge")
	purges.When("idle")
	pur := retry.Define(purges, retry.Config[purge]{
		State: func(p *purge) *retry.State { return &p.Retry },
		Send: func(c *actor.Context, _ *purge) diameter.Request {
			req := &s6a.PUR{UserName: tgpp.IMSI(c.Key())}
			transport.Send(c, mme, req)
			return req
		},
		Awaiting: "awaitingPUA",
	})
	purges.When("idle",
		actor.On(func(c *actor.Context, p *purge, _ start) { pur.Send(c, p) }))
	purges.When("awaitingPUA",
		retry.OnAnswer(pur, func(c *actor.Context, _ *purge, _ *s6a.PUA, err error) {
			fmt.Println("answered:", err)
			c.Stop()
		}))

	network.Start()
	purges.At("001010000000001").Send(start{})
	network.Advance(time.Minute)
	// Output:
	// refused
	// refused
	// answered: <nil>
}

// An application that is down gets its notifications in order when it returns.
func ExampleDefineOutbox() {
	network := stage.New()
	node, down := network.Node("scef"), true
	meters := actor.Define[struct{}](node.System(), "meter")
	outbox := retry.DefineOutbox(meters, "readings", func(_ context.Context, reading int) error {
		if down {
			return context.DeadlineExceeded
		}
		fmt.Println("delivered", reading)
		return nil
	})
	meters.Always(actor.On(func(c *actor.Context, _ *struct{}, reading int) { outbox.Put(c, "billing", reading) }))

	network.Start()
	meters.At("m1").Send(17)
	meters.At("m1").Send(18)
	network.Advance(time.Hour)
	down = false
	network.Advance(5 * time.Minute)
	// Output:
	// delivered 17
	// delivered 18
}
