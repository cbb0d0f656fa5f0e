package metrics

import (
	"fmt"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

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
		if got := failures[keyOf(transport.Exchange{Command: air, Err: err}).failure].label; got != want {
			t.Errorf("%v: got %s, want %s", err, got, want)
		}
	}
}

func TestHistogramAddsUpTheResults(t *testing.T) {
	m, registry := NewMeter(), prometheus.NewPedanticRegistry()
	registry.MustRegister(m)
	for latency, result := range map[time.Duration]uint32{time.Millisecond: 2001, 2 * time.Millisecond: 5012, time.Minute: 2001} {
		m.Observer(nil)(transport.Exchange{Command: air, Result: diameter.Result{Code: result}, Latency: latency})
	}
	families, err := registry.Gather()
	if err != nil {
		t.Fatal(err)
	}
	h, counters := families[0].Metric[0].Histogram, families[1].Metric
	got := fmt.Sprintf("%d %.4f %v %v", h.GetSampleCount(), h.GetSampleSum(), counters[0].Counter.GetValue(), counters[1].Counter.GetValue())
	for _, i := range []int{2, 3, 4, 15} {
		got += fmt.Sprintf(" %v:%d", h.Bucket[i].GetUpperBound(), h.Bucket[i].GetCumulativeCount())
	}
	if want := "3 60.0030 2 1 0.0005:0 0.001:1 0.0025:2 10:2"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func BenchmarkObserve(b *testing.B) {
	observe := NewMeter().Observer(nil)
	b.ReportAllocs()
	for b.Loop() {
		observe(transport.Exchange{Command: air, Result: diameter.Result{Code: 2001}})
	}
}
