package sim_test

import (
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor/sim"
)

// A month passes in no time, and a host that has crashed does nothing more.
func Example() {
	world := sim.New(1)
	for _, name := range []string{"steady", "doomed"} {
		host := world.NewHost()
		host.At(host.Now().AddDate(0, 0, 20), func() { fmt.Println(name, "rings on", host.Now().Format(time.DateOnly)) })
		if name == "doomed" {
			world.At(world.Now().AddDate(0, 0, 10), host.Crash)
		}
	}
	world.Advance(30 * 24 * time.Hour)
	// Output: steady rings on 2026-01-21
}
