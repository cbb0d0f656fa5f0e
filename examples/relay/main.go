// Command relay runs a Diameter relay agent. It forwards the requests of any application. It
// chooses the next hop by Destination-Host, by the routes in its configuration file, or by the
// realms and applications that its peers advertise. A route can be for an IMSI prefix, and can
// rewrite the realm. docs/running.md has its flags and keys.
package main

import "github.com/troupe-nf/troupe/nf"

func main() { nf.Program{Name: "relay", Summary: "a Diameter relay agent", Relay: true}.Main() }
