// Command mtciwf runs an MTC-IWF. docs/running.md has its flags, keys and routes.
package main

import (
	"github.com/troupe-nf/troupe/actor/store/pebble"
	"github.com/troupe-nf/troupe/actor/store/postgres"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mtciwf"
)

func main() { mtciwf.Program().Main(nf.WithData(pebble.Open), nf.WithStore(postgres.Open)) }
