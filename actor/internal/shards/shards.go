// Package shards is how package cluster drives an actor system. It is here so
// that neither has to promise it to anyone else.
package shards

import "reflect"

// A Driver moves the shards of a system, which begins by holding none. A is
// actor.Address, and M is actor.Message.
type Driver[A, M any] interface {
	// Gain has the system run the families of these shards. Those with a deadline
	// or with work in hand come back by themselves.
	Gain(shards ...int)
	// Release passes a shard's later messages to the cluster, and calls done, which
	// must not block, once its families have left memory. If patient, it first lets
	// them answer the requests that they hold, and hear the results that they await.
	Release(shard int, patient bool, done func())
	// Hurry ends the patience of a Release.
	Hurry(shard int)

	// Address returns the address that has these parts, if the system has the kind.
	Address(kind, key, id string) (A, bool)
	// Messages returns the types that the durable actors handle.
	Messages() []reflect.Type
	// Refuse turns a message away: to its sender if it is a request, else to the log.
	Refuse(to A, m M, why error)
	// Question opens a message that is an actor.Asked, and returns pointers to its
	// parts, or else nils. If answered is not nil, settling the message calls that.
	Question(m M, answered func()) (query, answer any, err *error)
}
