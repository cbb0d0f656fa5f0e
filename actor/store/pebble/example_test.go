package pebble_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/store/pebble"
)

// The store outlives its system, so it is closed after that has stopped.
func Example() {
	dir, err := os.MkdirTemp("", "state")
	if err != nil {
		log.Fatal(err)
	}
	disk, err := pebble.Open(dir)
	if err != nil {
		log.Fatal(err)
	}
	ctx, system := context.Background(), actor.NewSystem(actor.Config{Store: disk})
	fmt.Println(errors.Join(system.Start(ctx), system.Stop(ctx), disk.Close(), os.RemoveAll(dir)))
	// Output: <nil>
}
