package actor_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/benbjohnson/clock"

	"github.com/troupe-nf/troupe/actor"
)

// onGoroutines starts a system on the production scheduler.
func onGoroutines(t testing.TB, config actor.Config, note func(*actor.Context, string)) (*actor.System, actor.Kind[box]) {
	config.Logger = slog.New(slog.DiscardHandler)
	system := actor.NewSystem(config)
	kind := fill(actor.Define[box](system, "box"), note)
	if err := system.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := system.Stop(context.Background()); err != nil {
			t.Error(err)
		}
	})
	return system, kind
}

func TestConcurrentTurnsLoseNothing(t *testing.T) {
	_, kind := onGoroutines(t, actor.Config{Resident: 1}, nil)
	const callers, keys, rounds = 8, 300, 3
	var wg sync.WaitGroup
	for range callers {
		wg.Go(func() {
			for i := range keys * rounds {
				if _, err := actor.Call(t.Context(), kind.At(fmt.Sprint(i%keys)), do{f: inc}); err != nil {
					t.Error(err)
				}
			}
		})
	}
	wg.Wait()
	for i := range keys {
		if n, err := actor.Call(t.Context(), kind.At(fmt.Sprint(i)), do{f: nop}); n != callers*rounds {
			t.Fatalf("actor %d counted %d, %v", i, n, err)
		}
	}
}

func TestMockClockDrivesTimersAndEffects(t *testing.T) {
	mock, rang := clock.NewMock(), make(chan time.Time, 1)
	system, kind := onGoroutines(t, actor.Config{Clock: actor.AdaptClock(mock)}, func(c *actor.Context, _ string) { rang <- c.Now() })
	if _, err := actor.Call(t.Context(), kind.At("a"), do{f: func(c *actor.Context, _ *box) { c.SetTimer(bell, 24*time.Hour) }}); err != nil {
		t.Fatal(err)
	}
	cause, result := make(chan error, 1), make(chan error, 1)
	actor.Go(system, time.Hour, func(ctx context.Context) (int, error) {
		<-ctx.Done()
		cause <- context.Cause(ctx)
		return 0, nil
	}, func(_ int, err error) { result <- err })

	mock.Add(24 * time.Hour)
	if at := <-rang; at.Unix() != 24*3600 {
		t.Errorf("rang at %v", at)
	}
	if a, b := <-cause, <-result; !errors.Is(a, context.DeadlineExceeded) || !errors.Is(b, context.DeadlineExceeded) {
		t.Errorf("the effect saw %v and its caller %v", a, b)
	}
}

func TestBlockedEffectsHoldUpNoOther(t *testing.T) {
	system, _ := onGoroutines(t, actor.Config{}, nil)
	const n = 200
	var started, ended sync.WaitGroup
	started.Add(n)
	ended.Add(n)
	for range n {
		actor.Go(system, time.Hour, func(ctx context.Context) (bool, error) {
			started.Done()
			started.Wait()
			_, bounded := ctx.Deadline()
			return bounded, ctx.Err()
		}, func(bounded bool, err error) {
			defer ended.Done()
			if !bounded || err != nil {
				t.Errorf("a deadline: %v; error: %v", bounded, err)
			}
		})
	}
	ended.Wait()
}

// BenchmarkRandomActors sends queries to 100,000 resident actors at random, 256 in flight.
func BenchmarkRandomActors(b *testing.B) {
	for _, test := range []struct {
		name string
		f    func(*actor.Context, *box)
	}{{"read", nop}, {"write", inc}} {
		b.Run(test.name, func(b *testing.B) {
			_, kind := onGoroutines(b, actor.Config{}, nil)
			addresses := make([]actor.Address, 100_000)
			window := make(chan struct{}, 256)
			done := func(_ int, err error) {
				if err != nil {
					b.Error(err)
				}
				<-window
			}
			drain := func() {
				for len(window) > 0 {
					runtime.Gosched()
				}
			}
			for i := range addresses {
				addresses[i] = kind.At(fmt.Sprintf("00101%010d", i))
				window <- struct{}{}
				actor.Post(addresses[i], do{f: inc}, done)
			}
			drain()
			random := rand.New(rand.NewPCG(1, 1))
			b.ReportAllocs()
			b.ResetTimer()
			for range b.N {
				window <- struct{}{}
				actor.Post(addresses[random.IntN(len(addresses))], do{f: test.f}, done)
			}
			drain()
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "msgs/s")
		})
	}
}
