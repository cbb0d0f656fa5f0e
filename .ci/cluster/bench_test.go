//go:build unix

package cluster

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// BenchmarkAIR asks one, two and three HSSs for a vector for subscribers at
// random, over a link to each. Processor time is the members' own, and so means
// much the same on a machine that they share with the servers and the client.
func BenchmarkAIR(b *testing.B) {
	const population, inFlight = 10_000, 256
	r := newRig(b)
	nodes := []*proc.NF{r.member("hss", "-subscribers", proc.SIMs(b, population))}
	sum := func(name string, labels ...string) (sum float64) {
		for _, n := range nodes {
			sum += n.Metric(name, labels...)
		}
		return sum
	}
	costs := func() map[string]float64 {
		return map[string]float64{
			"cpu-µs/op": 1e6 * sum("process_cpu_seconds_total"),
			"hops/op":   sum("troupe_cluster_messages_total", `how="forwarded"`),
			"rows/op":   sum("troupe_cluster_store_total", `what="rows"`),
			"writes/op": sum("troupe_cluster_store_total", `what="writes"`),
		}
	}
	for size := 1; size <= 3; size++ {
		if size > 1 {
			nodes = append(nodes, r.member("hss"))
		}
		r.waitBalanced(nodes...)
		mme := r.client(nodes...)
		ask := func(b *testing.B, requests int, subscriber func(int) int) {
			var next atomic.Int64
			var callers sync.WaitGroup
			for range inFlight {
				callers.Go(func() {
					for i := int(next.Add(1)); i <= requests; i = int(next.Add(1)) {
						if _, err := s6a.CallAIR(b.Context(), mme, proc.AIR(proc.IMSI(subscriber(i)))); err != nil {
							b.Error(err)
							return
						}
					}
				})
			}
			callers.Wait()
		}
		ask(b, population, func(i int) int { return i }) // into memory
		b.Run(fmt.Sprint("nodes=", size), func(b *testing.B) {
			before := costs()
			b.ResetTimer()
			ask(b, b.N, func(int) int { return rand.N(population) + 1 })
			b.StopTimer()
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "req/s")
			for unit, after := range costs() {
				b.ReportMetric((after-before[unit])/float64(b.N), unit)
			}
		})
		if err := mme.Stop(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
}
