// Package device has what the services of a core share about a UE.
//
// At a serving node, that is the UE context of [Serving]: an actor that knows
// whether the device can be reached, and publishes what happens to it. At an
// SCEF or an SMS-SC, it is the UE context of a [Directory], which knows the
// device's names.
//
// A context does not know its services. A service attaches itself with
// actor.DefineService or actor.DefineChild on the context's kind, and handles
// the events that it wants: those of this package, and any radio.Uplink.
// troupe's own services are attached no differently from a user's.
package device
