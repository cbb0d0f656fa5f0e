// Package subscription is the subscriber at the HSS. A subscriber is an actor,
// keyed by IMSI, that holds the keys, the subscription data and the registrations.
// It keeps the serving nodes up to date by Cancel Location (TS 29.272 5.2.1.2, in
// cancellation.go) and by Insert and Delete Subscriber Data (5.2.2, in update.go).
//
// A subscriber does not know its services. A service attaches itself with
// actor.DefineService or actor.DefineChild on [HSS.Kind], and handles the events
// that this package publishes.
//
// Who may call a method of [HSS] shows in its arguments:
//
//   - One that takes a context.Context is for an operator. It blocks.
//   - One that takes an *actor.Context is for a turn of any service of the subscriber.
//   - One that takes the [Subscriber] as well changes it, and so is only for a
//     handler added to [HSS.Kind] itself. So is [Subscriber.UseSQN].
package subscription
