package clustertest_test

import (
	"fmt"
	"log"

	"github.com/troupe-nf/troupe/actor/cluster/clustertest"
)

func ExampleEtcd() {
	etcd, err := clustertest.Etcd()
	if err != nil {
		log.Fatal(err)
	}
	defer etcd.Close()
	fmt.Println("start each member with -cluster", etcd.URL)
}
