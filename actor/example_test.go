package actor_test

import (
	"context"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/sim"
)

// A lease is granted to one holder at a time, and lapses after a day.
func Example() {
	type lease struct{ Holder string }
	type claim struct {
		actor.Returns[string]
		Name string
	}
	const (
		free   actor.Behaviour = "free"
		taken  actor.Behaviour = "taken"
		lapses actor.Timer     = "lapses"
	)

	world := sim.New(1)
	system := actor.NewSystem(actor.Config{World: world.NewHost()})
	leases := actor.Define[lease](system, "lease")
	leases.When(free,
		actor.OnQuery(func(c *actor.Context, l *lease, q claim) (string, error) {
			l.Holder = q.Name
			c.SetDeadline(lapses, c.Now().Add(24*time.Hour))
			c.Become(taken)
			return l.Holder, nil
		}))
	leases.When(taken,
		actor.OnQuery(func(_ *actor.Context, l *lease, _ claim) (string, error) { return l.Holder, nil }),
		actor.OnTimer(lapses, func(c *actor.Context, _ *lease) { c.Stop() }))

	ctx := context.Background()
	if err := system.Start(ctx); err != nil {
		panic(err)
	}
	for _, name := range []string{"first", "second", "third"} {
		fmt.Println(actor.Call(ctx, leases.At("door"), claim{Name: name}))
		world.Advance(13 * time.Hour)
	}
	if err := system.Stop(ctx); err != nil {
		panic(err)
	}
	// Output:
	// first <nil>
	// first <nil>
	// third <nil>
}
