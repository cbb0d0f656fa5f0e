package postgres_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/store/postgres"
)

// One process keeps the state of its HSS in a database.
func Example() {
	ctx := context.Background()
	database, err := postgres.Open(ctx, "postgres://troupe@localhost/core", "hss", false)
	if err != nil {
		log.Fatal(err)
	}
	system := actor.NewSystem(actor.Config{Store: database})
	fmt.Println(errors.Join(system.Start(ctx), system.Stop(ctx), database.Close()))
}
