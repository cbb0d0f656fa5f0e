package metrics

import (
	"fmt"
	"testing"

	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

var air = new(s6a.AIR).Command()

func TestPeersCannotMultiplySeries(t *testing.T) {
	m := NewMeter()
	observe := m.Observer(nil)
	for n := range uint32(100_000) {
		for _, result := range []diameter.Result{{Code: n}, {Vendor: 10415, Code: n}, {Vendor: n, Code: 5001}} {
			observe(transport.Exchange{Command: air, Result: result, Peer: diameter.Identity(fmt.Sprint(n))})
			observe(transport.Exchange{Application: diameter.AppID(n), Code: n, Result: result})
		}
	}
	count := 0
	for range m.series.Range {
		count++
	}
	if count > 600 {
		t.Errorf("%d series", count)
	}
}

func TestARequestWithNoAnswerIsCountedByItsCause(t *testing.T) {
	for err, want := range map[error]string{fmt.Errorf("wrapped: %w", transport.ErrTimeout): "timeout", transport.ErrNoRoute: "no_route", nil: other} {
		if got := failures[sortOf(transport.Exchange{Command: air, Err: err}).failure].label; got != want {
			t.Errorf("%v: got %s, want %s", err, got, want)
		}
	}
}

func BenchmarkObserve(b *testing.B) {
	observe := NewMeter().Observer(nil)
	b.ReportAllocs()
	for b.Loop() {
		observe(transport.Exchange{Command: air, Result: diameter.Result{Code: 2001}})
	}
}
