package device

import "github.com/troupe-nf/troupe/procedures/device/radio"

// Registering is published when a device makes a contact that needs the HSS: an
// attach, or any contact from a device that is not registered here. The service
// that hears it ends with [Serving.Register] or a radio.Reject.
type Registering struct{ radio.Contact }

// Attached is published when a device has registered, and is followed by [Reachable].
type Attached struct {
	// Moved means that it was registered at another node, and keeps its connections.
	Moved bool
}

// Reachable is published whenever a registered device makes contact, and when
// a service pages one that is connected.
type Reachable struct {
	// Connections are those that the device has, if it has just made contact.
	Connections []radio.Connection
}

// WentIdle is published when the device's signalling connection has been released.
type WentIdle struct{}

// PagingFailed is published when a device has not answered [Serving.Page].
type PagingFailed struct{}

// Lost is published when a device has missed its periodic update, and the
// mobile reachable timer has expired.
type Lost struct{}

// Detached is published when a registration ends.
type Detached struct{ Reason DetachReason }

// DetachReason says why a registration ended.
type DetachReason uint8

// The reasons for [Detached].
const (
	// SwitchedOff is a detach by the device.
	SwitchedOff DetachReason = iota + 1
	// AttachedAgain ends the registration that a new attach replaces.
	AttachedAgain
	// MovedAway means that another node serves the device now, with the same connections.
	MovedAway
	// Withdrawn means that the HSS has ended the subscription.
	Withdrawn
)
