package actor_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/store"
)

func TestNothingLeavesBeforeTheWrite(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	release := r.host.Hold(actor.StoreWrite)
	write := post(r.parent.At("a"), do{f: func(c *actor.Context, b *box) {
		b.N++
		c.Send(r.parent.At("b"), event{})
	}})
	read := post(r.parent.At("a"), do{f: nop})
	var others []*answer
	for i := range 500 {
		others = append(others, post(r.parent.At(fmt.Sprint(i)), do{f: inc}))
	}
	if r.Advance(time.Hour); write.times+read.times != 0 {
		t.Fatal("answered before the write")
	}
	r.wantNotes()
	release()
	r.Advance(time.Second)
	write.want(t, 1, nil)
	read.want(t, 1, nil)
	others[499].want(t, 1, nil)
	r.wantNotes("parent/b event")
	if writes := r.system.Stats().Writes; writes != 1 {
		t.Errorf("501 families took %d writes, want one", writes)
	}
}

func TestFailedWriteLosesTheWholeTransaction(t *testing.T) {
	for kept, want := range map[bool]int{false: 1, true: 2} {
		r := newRig(t, 1, actor.Config{})
		parent, child := r.parent.At("a"), r.child.Child("a", "1")
		both := func(c *actor.Context, b *box) {
			b.N++
			c.Send(child, tell(inc))
			c.Afterwards(func() { r.notes = append(r.notes, "said") })
		}
		r.want(parent, both, 1)
		r.wantNotes("said")
		r.store.failWrites, r.store.writeAnyway = true, kept
		r.wantErr(parent, both, actor.ErrStore)
		r.store.failWrites = false
		r.want(parent, nop, want)
		r.want(child, nop, want)
		r.wantNotes()
	}
}

func TestFailedReadRefusesRequestsAndKeepsMessages(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	r.want(r.parent.At("a"), inc, 1)
	r.restart()
	r.store.failReads = true
	r.parent.At("a").Send(tell(inc))
	r.wantErr(r.parent.At("a"), inc, errDisk)
	r.Advance(time.Minute)
	r.store.failReads = false
	r.want(r.parent.At("a"), nop, 2)
}

func TestDeadlinesAndWorkOutliveTheNode(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	due := r.Now().Add(7 * 24 * time.Hour)
	r.want(r.child.Child("sleeper", "1"), func(c *actor.Context, _ *box) { c.SetDeadline(bell, due) }, 0)
	r.want(r.parent.At("busy"), become(working), 0)
	r.want(r.parent.At("idle"), inc, 1)
	r.restart()
	// The store is away just as the node starts.
	r.store.failReads = true
	r.Advance(time.Second)
	r.store.failReads = false
	if r.Advance(time.Minute); r.resident() != 1 {
		t.Errorf("%d actors came back at once, want the busy one", r.resident())
	}
	r.wantNotes("parent/busy resumed")
	r.Advance(8 * 24 * time.Hour)
	if len(r.noteAt) == 1 && !r.noteAt[0].Equal(due) {
		t.Errorf("rang at %v, want %v", r.noteAt[0], due)
	}
	r.wantNotes("child/sleeper/1 bell")
}

func TestOverdueDeadlinesComeBackInPages(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	const n = 3000
	for i := range n {
		r.parent.At(fmt.Sprint(i)).Send(tell(func(c *actor.Context, _ *box) { c.SetDeadline(bell, c.Now().Add(time.Hour)) }))
	}
	r.Advance(time.Second)
	r.stop()
	r.Advance(2 * time.Hour)
	r.start()
	r.Advance(time.Second)
	if slices.Sort(r.notes); len(r.notes) != n || len(slices.Compact(r.notes)) != n || r.keys() != 0 {
		t.Fatalf("%d bells for %d deadlines, and %d keys left", len(r.notes), n, r.keys())
	}
}

func TestMissedDeadlineComesBeforeAMessage(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	r.want(r.parent.At("a"), func(c *actor.Context, _ *box) { c.SetDeadline(bell, c.Now().Add(time.Hour)) }, 0)
	r.stop()
	r.Advance(2 * time.Hour)
	r.start()
	r.parent.At("a").Send(event{})
	r.Advance(time.Second)
	r.wantNotes("parent/a bell", "parent/a event")
}

// Every deadline rings once and on time, however actors leave memory and the node restarts.
func TestDeadlinesSurviveEviction(t *testing.T) {
	for seed := range uint64(10) {
		r := newRig(t, seed, actor.Config{Resident: 64, IdleAfter: 5 * time.Minute})
		want := map[string]time.Time{}
		for i := range 500 {
			due := r.Now().Add(r.Between(time.Second, 24*time.Hour))
			want[fmt.Sprintf("parent/%d bell", i)] = due
			r.want(r.parent.At(fmt.Sprint(i)), func(c *actor.Context, b *box) { b.N++; c.SetDeadline(bell, due) }, 1)
			if r.Advance(r.Between(0, 10*time.Second)); i == 250 {
				r.restart()
			}
		}
		if r.resident() > 200 {
			t.Errorf("seed %d: %d actors in memory", seed, r.resident())
		}
		r.Advance(25 * time.Hour)
		for i, note := range r.notes {
			if late := r.noteAt[i].Sub(want[note]); late < 0 || late > 10*time.Millisecond {
				t.Errorf("seed %d: %s was %v late", seed, note, late)
			}
			delete(want, note)
		}
		if len(want) != 0 || r.resident() != 0 {
			t.Errorf("seed %d: %d never rang, and %d stay in memory", seed, len(want), r.resident())
		}
		r.want(r.parent.At("7"), nop, 1)
	}
}

func TestIndexFollowsTheState(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	label := func(key, id, text string) {
		r.want(r.child.Child(key, id), func(_ *actor.Context, b *box) { b.Label = text }, 0)
	}
	find := func(value string) string {
		var found []string
		for address, err := range r.byLabel.Find(t.Context(), value) {
			if err != nil {
				t.Fatal(err)
			}
			found = append(found, address.String())
		}
		return strings.Join(found, " ")
	}
	label("a", "1", "x")
	label("a", "2", "x\xff")
	label("b", "1", "x")
	label("c", "1", "x")
	label("d", "1", "x")
	r.restart()
	label("b", "1", "y")
	if got := find("x") + "|" + find("y") + "|" + find("x\xff"); got != "child/a/1 child/c/1 child/d/1|child/b/1|child/a/2" {
		t.Errorf("found %s", got)
	}
	var keys []string
	for key, err := range r.parent.Keys(t.Context(), "b") {
		if err != nil {
			t.Fatal(err)
		}
		keys = append(keys, key)
	}
	if !slices.Equal(keys, []string{"b", "c", "d"}) {
		t.Errorf("keys from b: %q", keys)
	}
}

func TestMemberOfUnknownKindIsKept(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	r.want(r.child.Child("a", "1"), inc, 1)
	r.withoutChild = true
	r.restart()
	r.want(r.parent.At("a"), inc, 1)
	r.withoutChild = false
	r.restart()
	r.want(r.child.Child("a", "1"), nop, 1)
	r.want(r.parent.At("a"), nop, 1)
}

func TestDamagedRecordIsRefusedAndLeftAlone(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	r.want(r.parent.At("a"), inc, 1)
	record, err := r.store.Get(t.Context(), "f/parent/a")
	if err != nil {
		t.Fatal(err)
	}
	r.restart()
	for n := 10; n < len(record); n++ {
		if err := r.store.Write(t.Context(), []store.Change{{Key: "f/parent/a", Value: record[:n]}}); err != nil {
			t.Fatal(err)
		}
		r.wantErr(r.parent.At("a"), inc, actor.ErrStore)
	}
	if writes := r.system.Stats().Writes; writes != 0 {
		t.Errorf("%d writes over a damaged record", writes)
	}
}

func TestNewerFormatIsRefused(t *testing.T) {
	newer := store.NewMemory()
	if err := newer.Write(t.Context(), []store.Change{{Key: "format", Value: []byte("2")}}); err != nil {
		t.Fatal(err)
	}
	err := actor.NewSystem(actor.Config{Store: newer}).Start(t.Context())
	if !errors.Is(err, actor.ErrStore) || !strings.Contains(err.Error(), `version "2"`) {
		t.Fatalf("got %v", err)
	}
}

func TestStopFinishesWritesAndRefusesTheRest(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	r.want(r.parent.At("a"), inc, 1)
	held, written := post(r.parent.At("a"), slow{}), post(r.parent.At("a"), do{f: inc})
	r.stop()
	held.want(t, 0, actor.ErrStopped)
	written.want(t, 2, nil)
	post(r.parent.At("a"), do{f: inc}).want(t, 0, actor.ErrStopped)
}
