// Command relay runs a Diameter relay agent. It passes on any application by
// Destination-Host, by its peers' realms and capabilities, or by the routes in
// its configuration file. docs/running.md has its flags and keys.
package main

import "github.com/troupe-nf/troupe/nf"

func main() { nf.Program{Name: "relay", Summary: "a Diameter relay agent", Relay: true}.Main() }
