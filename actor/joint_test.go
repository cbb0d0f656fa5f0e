package actor_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

func TestJointAnswerNeedsEveryTurn(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	a, helper := r.parent.At("a"), r.child.Child("a", "1")
	with := func(help tell) func(*actor.Context, *box) {
		return func(c *actor.Context, b *box) {
			c.Jointly()
			c.Send(helper, help)
			b.N++
		}
	}
	r.wantErr(a, with(boom), actor.ErrCrashed)
	r.want(a, with(nop), 2) // the helper restarts for it
	r.Advance(time.Second)
	r.want(a, with(nop), 3)
	r.want(a, func(c *actor.Context, _ *box) { c.Send(helper, tell(boom)) }, 3)
}
