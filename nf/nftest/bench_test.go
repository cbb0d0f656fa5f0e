package nftest_test

import (
	"runtime"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor/store"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
)

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkIdleDevice measures how much heap each node uses for a sleeping device with one T6a
// connection. That is what is freed when the node's actors and its in-memory store are thrown away.
func BenchmarkIdleDevice(b *testing.B) {
	const devices = 50_000
	for b.Loop() {
		type swappable struct{ store.Store }
		stores := map[string]*swappable{}
		core, err := nftest.Start(nftest.WithConfig(func(name string, config *nf.Config) {
			if stores[name] == nil {
				stores[name] = &swappable{store.NewMemory()}
			}
			// The cache of answers for retransmissions is kept small, since it is not a cost of each device.
			config.Actors.Store, config.Diameter.Limits.DuplicateBytes = stores[name], 1<<20
		}))
		if err != nil {
			b.Fatal(err)
		}
		var last *ue.Device
		for n := range devices {
			config := ue.Config{SIM: nftest.SIM(n)}
			config.NIDDAPN, config.PSMPeriod = "meters", 24*time.Hour
			if err = core.Subscribe(config.SIM); err == nil {
				last, err = core.AddDevice(config)
			}
			if err != nil {
				b.Fatal(err)
			}
			last.Attach()
		}
		core.Advance(time.Hour)
		if status := last.Status(); !status.Open || status.State != ue.Asleep {
			b.Fatalf("the last device is %+v", status)
		}
		for _, name := range []string{"mme", "scef", "hss"} {
			before := liveHeap()
			core.Machine(name).Crash()
			stores[name].Store = store.NewMemory()
			if err := core.Machine(name).Restart(); err != nil {
				b.Fatal(err)
			}
			core.Advance(time.Minute)
			b.ReportMetric((before-liveHeap())/devices, name+"-B/device")
		}
		if err := core.Stop(); err != nil {
			b.Fatal(err)
		}
	}
}
