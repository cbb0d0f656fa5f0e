// Command smssc runs an SMS-SC for device triggers. docs/running.md has its flags, keys and routes.
package main

import (
	"github.com/troupe-nf/troupe/actor/cluster"
	"github.com/troupe-nf/troupe/actor/store/pebble"
	"github.com/troupe-nf/troupe/actor/store/postgres"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/smssc"
)

func main() {
	smssc.Program().Main(nf.WithData(pebble.Open), nf.WithStore(postgres.Open), nf.WithCluster(cluster.New))
}
