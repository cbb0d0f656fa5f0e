// Package shards is how package cluster drives an actor system. It is internal so that
// the interface between the two can change.
package shards

import "reflect"

// A Driver moves the shards of a system, which begins by holding none. A is
// actor.Address, and M is actor.Message.
type Driver[A, M any] interface {
	// Gain has the system run the families of these shards. Those with a deadline
	// or with unfinished work come back by themselves.
	Gain(shards ...int)
	// Release gives a shard up, and passes its later messages to the cluster. It calls
	// done, which must not block, once the shard's families have left memory. If patient
	// is set, they may first answer the requests that they hold, and receive the results
	// that they await.
	Release(shard int, patient bool, done func())
	// Hurry makes a patient Release stop waiting.
	Hurry(shard int)

	// Address returns the address that has these parts, if the system has the kind.
	Address(kind, key, id string) (A, bool)
	// Messages returns the types that the durable actors handle.
	Messages() []reflect.Type
	// Refuse turns a message away: to its sender if it is a request, else to the log.
	Refuse(to A, m M, why error)
	// Question returns pointers to the parts of a message that is an actor.Asked, and nils
	// for any other. If answered is not nil, it is called when the message is settled.
	Question(m M, answered func()) (query, answer any, err *error)
}
