package actor_test

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

func ExampleSystem_Schema() {
	type holder struct {
		Name    string     `cbor:"1,keyasint"`
		Address netip.Addr `cbor:"2,keyasint"`
	}
	type lease struct {
		holder
		Term     time.Duration `cbor:"3,keyasint"`
		Former   []*holder     `cbor:"4,keyasint"`
		Renewals map[uint16]time.Time
		Sublet   *lease
		Scratch  int `cbor:"-"`
	}
	system := actor.NewSystem(actor.Config{})
	leases := actor.Define[lease](system, "lease")
	leases.When("free")
	leases.When("taken", actor.OnTimer("lapses", func(c *actor.Context, _ *lease) { c.Stop() }))
	leases.Index("holder", func(l *lease) string { return l.Name })
	actor.DefineChild[[4]byte](leases, "key").When("cut")
	actor.DefineTransient[int](system, "visitor")

	ctx := context.Background()
	if err := system.Start(ctx); err != nil {
		panic(err)
	}
	fmt.Println(strings.Join(system.Schema(), "\n"))
	if err := system.Stop(ctx); err != nil {
		panic(err)
	}
	// Output:
	// key begins as "cut"
	// key field [] at [4] is uint8
	// key is a child of lease
	// lease begins as "free"
	// lease behaviour taken
	// lease field Address at 2 is encoded by Addr
	// lease field Former[].Address at 4[].2 is encoded by Addr
	// lease field Former[].Name at 4[].1 is string
	// lease field Name at 1 is string
	// lease field Renewals{key} at 'Renewals'{key} is uint16
	// lease field Renewals{} at 'Renewals'{} is time
	// lease field Sublet at 'Sublet' is another lease
	// lease field Term at 3 is int64 (Duration)
	// lease index holder
	// lease is a root
	// lease timer lapses
}
