// Package retry gets a message through to a node or an application that may be
// down, across failures and restarts.
//
// A [Sender] sends a Diameter request until it is answered. An [Outbox] delivers
// notifications to an application, in order, until it takes them.
//
// # Sending a request until it is answered
//
// The actor keeps a [State] among its stored fields, and [Define] adds the rows
// that send the request again: when the back-off ends, and after a restart. The
// request itself is not stored. It is built afresh from the actor's state for
// each attempt, so it always says what is true now.
//
// [Sender.Send] makes the first attempt. The handler given to [OnAnswer] is
// called once, with the final outcome. It never sees a failure that is retried,
// nor the late answer to a request that was cancelled or replaced.
//
// An attempt that got no answer may still have been served, so the receiver
// must be able to take the same request twice.
//
// # When, and for how long
//
// [Temporary] is the table of which failures are retried. The first retry comes
// within a second, and the interval then doubles, with jitter, up to five
// minutes. After seven days of failures the destination is taken to be gone.
//
// 5012 is a permanent failure, but it is also how a node reports a single failed
// write or a crash. So such a request is sent three times in all, within about two
// seconds. A troupe node whose store goes on failing answers 3004 instead.
package retry
