package actor_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

func (r *rig) wantNotes(want ...string) {
	r.Helper()
	if !slices.Equal(r.notes, want) {
		r.Fatalf("got %q, want %q", r.notes, want)
	}
	r.notes, r.noteAt = nil, nil
}

func become(b actor.Behaviour) tell { return func(c *actor.Context, _ *box) { c.Become(b) } }

func TestActorWithNothingToStoreDoesNotExist(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	r.want(r.parent.At("a"), nop, 0)
	if r.resident() != 0 || r.keys() != 0 {
		t.Fatalf("%d actors and %d keys after a turn that did nothing", r.resident(), r.keys())
	}
	r.want(r.parent.At("a"), inc, 1)
	r.want(r.parent.At("a"), nop, 1)
	if writes := r.system.Stats().Writes; writes != 1 || r.resident() != 1 {
		t.Fatalf("%d writes and %d actors, want one of each", writes, r.resident())
	}
}

func TestPostponedMessagesKeepTheirOrder(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	a := r.parent.At("a")
	a.Send(become(deaf))
	first, second := post(a, do{f: inc}), post(a, do{f: inc})
	r.Advance(time.Hour)
	if first.times != 0 {
		t.Fatal("a postponed query was answered")
	}
	a.Send(become(plain))
	third := post(a, do{f: inc})
	r.Advance(time.Second)
	first.want(t, 1, nil)
	second.want(t, 2, nil)
	third.want(t, 3, nil)
}

func TestPublishReachesChildrenAndServices(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	r.want(r.child.Child("a", "2"), inc, 1)
	r.want(r.child.Child("a", "1"), inc, 1)
	r.want(r.child.Child("other", "1"), inc, 1)
	r.want(r.parent.At("a"), func(c *actor.Context, _ *box) { c.Publish(event{}) }, 0)
	r.wantNotes("child/a/2 event", "child/a/1 event", "service/a event")
}

func TestFamilyReadsItsMembers(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	r.want(r.parent.At("a"), func(c *actor.Context, b *box) { b.N = 100; c.Become(working) }, 100)
	r.want(r.child.Child("a", "1"), inc, 1)
	r.want(r.child.Child("a", "2"), inc, 1)
	r.want(r.service.At("a"), func(c *actor.Context, b *box) {
		parent, behaviour := r.parent.Peek(c, "")
		absent, initial := r.child.Peek(c, "3")
		if behaviour != working || initial != plain {
			t.Errorf("behaviours %q and %q", behaviour, initial)
		}
		b.N = parent.N + absent.N
		for _, child := range r.child.Each(c) {
			b.N += child.N
		}
	}, 102)
}

func TestStopEndsTheFamily(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	r.want(r.parent.At("a"), inc, 1)
	r.want(r.child.Child("a", "1"), func(c *actor.Context, b *box) {
		b.Label = "x"
		c.SetDeadline(bell, c.Now().Add(time.Hour))
	}, 0)
	held := post(r.child.Child("a", "1"), slow{})
	r.want(r.parent.At("a"), func(c *actor.Context, _ *box) {
		c.Send(r.parent.At("b"), event{})
		c.Stop()
	}, 1)
	r.Advance(2 * time.Hour)
	held.want(t, 0, actor.ErrStopped)
	r.wantNotes("parent/b event")
	if r.resident() != 0 || r.keys() != 0 {
		t.Fatalf("%d actors and %d keys are left", r.resident(), r.keys())
	}
}

func TestParentHearsWhenTheLastChildGoes(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	stop := func(c *actor.Context, _ *box) { c.Stop() }
	r.want(r.parent.At("a"), become(working), 0)
	r.want(r.child.Child("a", "1"), inc, 1)
	r.want(r.child.Child("a", "2"), inc, 1)
	r.want(r.child.Child("a", "1"), stop, 1)
	r.wantNotes()
	r.want(r.child.Child("a", "2"), stop, 1)
	r.wantNotes("parent/a childless")
}

func TestSimulationChecksUnchanged(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	r.want(r.parent.At("a"), inc, 1)
	r.want(r.parent.At("a"), func(c *actor.Context, b *box) { c.Unchanged(); b.scratch++ }, 1)
	r.wantErr(r.parent.At("a"), func(c *actor.Context, b *box) { c.Unchanged(); b.N++ }, actor.ErrCrashed)
}

func TestTimersAreReplacedAndCancelled(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	var start time.Time
	r.want(r.parent.At("late"), func(c *actor.Context, _ *box) {
		start = c.Now()
		c.SetTimer(bell, time.Second)
		c.SetTimer(bell, time.Hour)
	}, 0)
	r.want(r.parent.At("early"), func(c *actor.Context, _ *box) { c.SetTimer(bell, time.Minute) }, 0)
	r.want(r.parent.At("none"), func(c *actor.Context, _ *box) { c.SetTimer(bell, time.Minute) }, 0)
	r.want(r.parent.At("none"), func(c *actor.Context, _ *box) { c.Cancel(bell) }, 0)
	r.Advance(24 * time.Hour)
	if len(r.noteAt) == 2 && r.noteAt[1].Sub(start) != time.Hour {
		t.Errorf("an hour's timer took %v", r.noteAt[1].Sub(start))
	}
	r.wantNotes("parent/early bell", "parent/late bell")
	if writes := r.system.Stats().Writes; writes != 0 {
		t.Errorf("timers cost %d writes", writes)
	}
}

func TestUnhandledMessages(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	type stranger struct{ actor.Returns[int] }
	if _, err := actor.Call(t.Context(), r.parent.At("a"), stranger{}); !errors.Is(err, actor.ErrUnhandled) {
		t.Errorf("got %v", err)
	}
	r.parent.At("a").Send("text")
	if r.Advance(time.Second); !strings.Contains(r.log.String(), "message=string") {
		t.Errorf("the log has %q", r.log.String())
	}
}

func TestAskBetweenFamilies(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	r.want(r.parent.At("b"), inc, 1)
	r.want(r.parent.At("a"), func(c *actor.Context, _ *box) { actor.Ask(c, r.parent.At("b"), do{f: inc}) }, 0)
	r.Advance(time.Second)
	r.want(r.parent.At("a"), func(c *actor.Context, _ *box) {
		actor.Ask(c, r.parent.At("b"), do{f: inc})
		c.Abandon()
	}, 2)
	r.Advance(time.Second)
	r.want(r.parent.At("a"), nop, 2)
	r.want(r.parent.At("b"), nop, 3)
}

func TestEffects(t *testing.T) {
	seven := func(context.Context) (int, error) { return 7, nil }
	for name, test := range map[string]struct {
		effects []func(context.Context) (int, error)
		hold    bool
		n       int
		err     error
	}{
		"result":  {effects: []func(context.Context) (int, error){seven}, n: 7},
		"panic":   {effects: []func(context.Context) (int, error){func(context.Context) (int, error) { panic("boom") }}, err: actor.ErrCrashed},
		"limit":   {effects: []func(context.Context) (int, error){seven, seven, seven}, n: 14, err: actor.ErrBusy},
		"timeout": {effects: []func(context.Context) (int, error){seven}, hold: true, err: context.DeadlineExceeded},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, 1, actor.Config{Effects: 2})
			release := func() {}
			if test.hold {
				release = r.host.Hold(actor.Effect)
			}
			r.want(r.parent.At("a"), func(c *actor.Context, _ *box) {
				for _, effect := range test.effects {
					actor.Do(c, time.Minute, effect)
				}
			}, 0)
			r.Advance(time.Hour)
			release()
			r.Advance(time.Hour)
			r.want(r.parent.At("a"), func(_ *actor.Context, b *box) {
				if (test.err == nil) != (b.Label == "") || test.err != nil && !strings.Contains(b.Label, test.err.Error()) {
					t.Errorf("got error %q, want %v", b.Label, test.err)
				}
			}, test.n)
		})
	}
}

func TestFullMailboxRefusesAndRecovers(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	var answers []*answer
	for range 10_000 {
		answers = append(answers, post(r.parent.At("a"), do{f: inc}))
	}
	r.Advance(time.Second)
	served := 0
	for _, a := range answers {
		if a.err == nil {
			served++
			a.want(t, served, nil)
		} else {
			a.want(t, 0, actor.ErrBusy)
		}
	}
	if served == 0 || served > 4096 {
		t.Fatalf("served %d", served)
	}
	r.want(r.parent.At("a"), inc, served+1)
}

func TestFamilySizeIsBounded(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	for i := range 1024 {
		r.want(r.child.Child("a", fmt.Sprint(i)), inc, 1)
	}
	r.wantErr(r.child.Child("a", "one more"), inc, actor.ErrBusy)
}

func TestEndlessCascadeIsACrash(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	var again tell
	again = func(c *actor.Context, _ *box) { c.Send(c.Self(), again) }
	r.parent.At("a").Send(again)
	if r.Advance(time.Second); r.system.Stats().Kinds[0].Restarts != 2 { // the last message is tried twice
		t.Fatal("no crash")
	}
}

func TestSeedDecidesTheOrder(t *testing.T) {
	order := func(seed uint64) string {
		r := newRig(t, seed, actor.Config{})
		for i := range 20 {
			r.parent.At(fmt.Sprint(i)).Send(event{})
		}
		r.Advance(time.Second)
		return strings.Join(r.notes, ",")
	}
	if first := order(1); first != order(1) || first == order(2) {
		t.Fatal("the order does not follow the seed")
	}
}
