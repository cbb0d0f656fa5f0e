// Package interop holds the tests of troupe's executables against Diameter
// software that others wrote: freeDiameter, Erlang/OTP and go-diameter.
package interop
