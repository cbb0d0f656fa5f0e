package nidd

import "github.com/troupe-nf/troupe/actor"

// on returns the row for messages of type M, for a handler that does not need their content.
func on[M actor.Message, S any](handle func(*actor.Context, *S)) actor.Handler[S] {
	return actor.On(func(c *actor.Context, s *S, _ M) { handle(c, s) })
}

// stop is a handler that ends the actor.
func stop[S any](c *actor.Context, _ *S) { c.Stop() }
