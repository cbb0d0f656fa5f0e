package actor_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// An unexported field is not stored, so it shows whether a family has left memory.
func TestDismissedFamilyLeavesUnlessBusy(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	a := r.parent.At("a")
	dismiss := func(c *actor.Context, b *box) {
		b.N, b.scratch = 1, 5
		c.Dismiss()
	}
	addScratch := func(_ *actor.Context, b *box) { b.N += b.scratch }
	for range 2 { // with a write, and without
		r.want(a, dismiss, 1)
		r.want(a, addScratch, 1)
	}
	r.want(a, func(c *actor.Context, b *box) { dismiss(c, b); c.SetTimer(bell, time.Second) }, 1)
	r.Advance(time.Minute)
	r.want(a, addScratch, 6)
}
