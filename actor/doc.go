// Package actor runs typed, keyed, durable actors.
//
// A [Kind] is a state type and a table: for each named [Behaviour], the
// messages it handles. An actor is one value of that state under one key. It
// comes into being with its first message, and handles one message at a time;
// each is a turn.
//
// # State
//
// After every turn the runtime stores the actor's behaviour, its deadlines and
// the exported fields of its state, if any of them changed. Fields are encoded
// as CBOR, by name or by `cbor` tag. Unexported fields live in memory only:
// they are zero again after a restart. An actor in its first behaviour with
// nothing to store does not exist, and costs nothing.
//
// # Turns
//
// A handler never blocks and owns nothing. It takes time and randomness from
// its [Context], and hands whatever must block to [Do]. What it sends, answers
// and starts is held until the state is stored; if that fails, nothing leaves
// and its requests are refused.
//
// A panic discards the turn. The actor's open requests are refused, and it
// restarts from the state of the turn before, after a back-off. Timers and
// results meant for the earlier incarnation are dropped.
//
// # Families
//
// An actor and its children are a family. They take turns, may read each
// other's state, and are stored as one record: a message and all that it
// causes within the family are stored together or not at all.
package actor
