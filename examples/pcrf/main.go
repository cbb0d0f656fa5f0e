// Command pcrf runs a PCRF that plans background data transfers. docs/running.md
// has its flags, keys and routes.
package main

import (
	_ "time/tzdata" // so that time_zone works on a machine with no time zone database

	"github.com/troupe-nf/troupe/actor/store/pebble"
	"github.com/troupe-nf/troupe/actor/store/postgres"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/pcrf"
)

func main() { pcrf.Program().Main(nf.WithData(pebble.Open), nf.WithStore(postgres.Open)) }
