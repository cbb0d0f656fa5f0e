package cluster_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/cluster"
	"github.com/troupe-nf/troupe/actor/store/postgres"
)

// The life of a member. Package nf does all this for a node that is given one.
func Example() {
	ctx := context.Background()
	database, err := postgres.Open(ctx, "postgres://troupe@localhost/core", "meters", true)
	if err != nil {
		log.Fatal(err)
	}
	member, err := cluster.New(cluster.Config{URL: "etcd://127.0.0.1:2379", Name: "meters", Store: database})
	if err != nil {
		log.Fatal(err)
	}
	system := actor.NewSystem(actor.Config{Store: database, Cluster: member})
	// Define the same kinds in every member, and then:
	if err := errors.Join(system.Start(ctx), member.Join(ctx, system)); err == nil {
		fmt.Println("members:", len(member.Status().Members))
	}
	fmt.Println(errors.Join(member.HandOver(ctx), system.Stop(ctx), member.Close(ctx), database.Close()))
}
