package actor_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"math/big"
	"reflect"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/sim"
)

// profile has a field of each sort through which a state can be changed.
type profile struct {
	N      int
	Name   string
	Bytes  []byte
	Nested []profile
	Arrays [1][]int
	Lists  map[string][]int
	Next   *profile
	Any    any
	Big    big.Int
	embedded

	count int
	cache map[string]int
	// shared is not part of the state, and leads back to it.
	shared *profile
}

type embedded struct{ Inner *int }

func newProfile() profile {
	return profile{
		N: 1, Name: "a", Bytes: []byte{1}, Nested: []profile{{Bytes: []byte{1}}}, Arrays: [1][]int{{1}},
		Lists: map[string][]int{"a": {1}}, Next: &profile{N: 1}, Any: []int{1}, Big: *big.NewInt(1),
		embedded: embedded{new(1)}, count: 1, cache: map[string]int{"a": 1},
	}
}

// withProfile is a query that runs a function in an actor.
type withProfile struct {
	actor.Returns[struct{}]
	f func(*actor.Context, *profile)
}

// A peekRig has one family. Its parent and its child "1" each begin with newProfile().
type peekRig struct {
	*testing.T
	log           bytes.Buffer
	parent, child actor.Kind[profile]
}

func newPeekRig(t *testing.T, world actor.World, define func(*actor.System, string) actor.Kind[profile]) *peekRig {
	r := &peekRig{T: t}
	system := actor.NewSystem(actor.Config{World: world, Logger: slog.New(slog.NewTextHandler(&r.log, nil))})
	r.parent = define(system, "parent")
	r.child = actor.DefineChild[profile](r.parent, "child")
	for _, k := range []actor.Kind[profile]{r.parent, r.child} {
		k.Always(actor.OnQuery(func(c *actor.Context, p *profile, q withProfile) (struct{}, error) {
			q.f(c, p)
			return struct{}{}, nil
		}))
	}
	if err := system.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = system.Stop(context.Background()) })
	for _, a := range []actor.Address{r.parent.At("a"), r.child.Child("a", "1")} {
		r.run(a, nil, func(_ *actor.Context, p *profile) { *p = newProfile() })
	}
	return r
}

func (r *peekRig) run(in actor.Address, want error, f func(*actor.Context, *profile)) {
	r.Helper()
	if _, err := actor.Call(r.Context(), in, withProfile{f: f}); !errors.Is(err, want) {
		r.Fatalf("%s answered %v, want %v", in, err, want)
	}
}

// wantCaught checks that a turn of the parent crashes for writing to a child.
func (r *peekRig) wantCaught(f func(*actor.Context)) {
	r.Helper()
	r.run(r.parent.At("a"), actor.ErrCrashed, func(c *actor.Context, _ *profile) { f(c) })
	if !strings.Contains(r.log.String(), "the state of kind child") {
		r.Errorf("the log does not name the kind: %s", &r.log)
	}
	r.wantChildIntact()
}

func (r *peekRig) wantChildIntact() {
	r.Helper()
	r.run(r.child.Child("a", "1"), nil, func(_ *actor.Context, p *profile) {
		if want := newProfile(); !reflect.DeepEqual(*p, want) {
			r.Errorf("the child has %+v, want %+v", *p, want)
		}
	})
}

func TestWriteThroughPeekCrashesAndIsUndone(t *testing.T) {
	for name, write := range map[string]func(*profile){
		"number":             func(p *profile) { p.N++ },
		"string":             func(p *profile) { p.Name = "b" },
		"whole state":        func(p *profile) { *p = profile{} },
		"append":             func(p *profile) { p.Bytes = append(p.Bytes, 2) },
		"slice element":      func(p *profile) { p.Bytes[0]++ },
		"element and slice":  func(p *profile) { p.Bytes[0]++; p.Bytes = nil },
		"nested slice":       func(p *profile) { p.Nested[0].Bytes[0]++ },
		"slice in an array":  func(p *profile) { p.Arrays[0][0]++ },
		"new map entry":      func(p *profile) { p.Lists["b"] = nil },
		"deleted map entry":  func(p *profile) { delete(p.Lists, "a") },
		"replaced map entry": func(p *profile) { p.Lists["a"] = []int{2} },
		"slice in a map":     func(p *profile) { p.Lists["a"][0]++ },
		"pointer":            func(p *profile) { p.Next.N++ },
		"interface":          func(p *profile) { p.Any.([]int)[0]++ },
		"embedded struct":    func(p *profile) { *p.Inner++ },
		"self-encoding type": func(p *profile) { p.Big.SetInt64(2) },
		"unexported field":   func(p *profile) { p.count++ },
		"unexported map":     func(p *profile) { p.cache["a"]++ },
	} {
		t.Run(name, func(t *testing.T) {
			r := newPeekRig(t, sim.New(1).NewHost(), actor.Define[profile])
			for range 2 { // the second turn reuses the first one's copies
				r.wantCaught(func(c *actor.Context) {
					r.parent.Peek(c, "")
					r.parent.Peek(c, "absent")
					child, _ := r.child.Peek(c, "1")
					write(child)
					r.child.Peek(c, "1") // must not take the changed state for the original
				})
			}
		})
	}
}

func TestWriteThroughEachCrashes(t *testing.T) {
	r := newPeekRig(t, sim.New(1).NewHost(), actor.Define[profile])
	r.wantCaught(func(c *actor.Context) {
		for _, child := range r.child.Each(c) {
			child.N++
		}
	})
}

func TestWriteToAnAbsentMemberCrashes(t *testing.T) {
	r := newPeekRig(t, sim.New(1).NewHost(), actor.Define[profile])
	r.wantCaught(func(c *actor.Context) {
		absent, _ := r.child.Peek(c, "2")
		absent.N++
	})
}

func TestWriteToATransientMemberCrashes(t *testing.T) {
	r := newPeekRig(t, sim.New(1).NewHost(), actor.DefineTransient[profile])
	r.wantCaught(func(c *actor.Context) {
		child, _ := r.child.Peek(c, "1")
		child.Lists["a"][0]++
	})
}

func TestWriteThroughPeekIsUndoneIfTheHandlerPanics(t *testing.T) {
	r := newPeekRig(t, sim.New(1).NewHost(), actor.Define[profile])
	r.run(r.parent.At("a"), actor.ErrCrashed, func(c *actor.Context, _ *profile) {
		child, _ := r.child.Peek(c, "1")
		child.N++
		panic("boom")
	})
	r.wantChildIntact()
}

func TestActorMayWriteToItselfThroughPeek(t *testing.T) {
	r := newRig(t, 1, actor.Config{})
	a := r.child.Child("a", "1")
	r.want(a, func(c *actor.Context, _ *box) {
		self, _ := r.child.Peek(c, "1")
		self.N = 7
	}, 7)
	r.restart()
	r.want(r.child.Child("a", "1"), nop, 7)
}

func TestPeekDoesNotWatchWhatAStateMerelyPointsTo(t *testing.T) {
	r := newPeekRig(t, sim.New(1).NewHost(), actor.Define[profile])
	shared := new(profile)
	r.run(r.child.Child("a", "1"), nil, func(_ *actor.Context, p *profile) { p.shared, shared.Next = shared, p })
	r.run(r.parent.At("a"), nil, func(c *actor.Context, _ *profile) {
		child, _ := r.child.Peek(c, "1")
		child.shared.N++
	})
}

func TestAbsentMemberIsAlwaysZeroOutsideASimulation(t *testing.T) {
	r := newPeekRig(t, nil, actor.Define[profile])
	for range 2 {
		r.run(r.parent.At("a"), nil, func(c *actor.Context, _ *profile) {
			absent, _ := r.child.Peek(c, "2")
			if absent.N != 0 {
				t.Errorf("an absent member has N = %d", absent.N)
			}
			absent.N++
		})
	}
}
