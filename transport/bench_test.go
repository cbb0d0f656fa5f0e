//go:build unix

package transport_test

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// The load is raw bytes over loopback TCP, made in the same process as the node that it measures.
const links, window = 4, 64

// succeeded reports whether an answer has Result-Code 2001.
func succeeded(f frame) bool {
	a, _ := diameter.Find(f[20:], diameter.CodeResultCode, 0)
	code, _ := a.Uint32()
	return code == 2001
}

func appendRequest(batch []byte, req frame, id uint32) []byte {
	binary.BigEndian.PutUint64(req[12:], uint64(id)<<32|uint64(id))
	return append(batch, req...)
}

// closedLoop keeps window requests in flight on each link until total have succeeded, and returns their rate.
func closedLoop(b *testing.B, conns []net.Conn, total int, avps ...[]byte) float64 {
	began := time.Now()
	var all sync.WaitGroup
	for i, conn := range conns {
		all.Go(func() {
			req, in := rawECR(fmt.Sprint("load", i), 0, avps...), bufio.NewReaderSize(conn, 64<<10)
			var batch []byte
			var ans frame
			var err error
			for sent, answered, share := 0, 0, (total+i)/len(conns); answered < share; answered++ {
				if in.Buffered() == 0 {
					for batch = batch[:0]; sent < min(share, answered+window); sent++ {
						batch = appendRequest(batch, req, uint32(sent))
					}
					_, _ = conn.Write(batch) // the read reports a failure
				}
				if ans, err = readFrame(in, ans); err != nil || !succeeded(ans) {
					b.Errorf("%v: % x", err, ans)
					return
				}
			}
		})
	}
	all.Wait()
	return float64(total) / time.Since(began).Seconds()
}

func loadLinks(b *testing.B, server live) (conns []net.Conn) {
	for i := range links {
		conns = append(conns, rawClient(b, fmt.Sprint("load", i), server))
	}
	return conns
}

func measure(b *testing.B, server live, avps ...[]byte) {
	conns := loadLinks(b, server)
	b.ReportAllocs()
	b.ResetTimer()
	b.ReportMetric(closedLoop(b, conns, b.N, avps...), "requests/s")
	b.StopTimer()
}

func answersAtOnce(n *node) {
	transport.Dispatch(n.Node, func(in *transport.Incoming[*s13.ECR]) { in.Settle(nil) })
}

func BenchmarkPlainHandler(b *testing.B) { measure(b, startLive(b, "eir", listening(anyPort), serves)) }

func BenchmarkDispatch(b *testing.B) {
	measure(b, startLive(b, "eir", listening(anyPort), answersAtOnce))
}

// onActors does work for each request in one of a thousand actors that store nothing.
func onActors(work func()) func(*node) {
	return func(n *node) {
		kind := actor.DefineTransient[equipment](n.system, "equipment")
		kind.Always(transport.Serve(func(_ *actor.Context, e *equipment, _ *s13.ECR) (*s13.ECA, error) {
			e.Checks++
			work()
			return new(s13.ECA), nil
		}))
		var addresses [1000]actor.Address
		for i := range addresses {
			addresses[i] = kind.At(fmt.Sprint(i))
		}
		transport.Route(n.Node, func(*s13.ECR) (actor.Address, error) { return addresses[rand.N(len(addresses))], nil })
	}
}

func onHandlers(work func()) func(*node) {
	return func(n *node) {
		s13.HandleECR(n, func(context.Context, *s13.ECR) (*s13.ECA, error) { work(); return nil, nil })
	}
}

func BenchmarkActors(b *testing.B) {
	measure(b, startLive(b, "eir", listening(anyPort), onActors(func() {})))
}

// BenchmarkRelay includes the work of the server behind the relay, which is that of BenchmarkDispatch.
func BenchmarkRelay(b *testing.B) {
	eir := startLive(b, "eir", listening(anyPort), answersAtOnce)
	measure(b, client(b, "relay", transport.Config{Relay: true, Listen: []string{anyPort}, Peers: peersOf(eir)}), text(293, eir.Host()))
}

// BenchmarkOverload offers a node three times what it can serve, from senders
// that ignore its reports. One request in twenty has the highest priority.
func BenchmarkOverload(b *testing.B) {
	data, pool := make([]byte, 64<<10), make(chan struct{}, 32)
	hash := func() { sha256.Sum256(data) }
	for bottleneck, wire := range map[string]func(*node){
		"actors":   onActors(hash),
		"handlers": onHandlers(hash),
		"database": onHandlers(func() { pool <- struct{}{}; time.Sleep(2 * time.Millisecond); <-pool }),
	} {
		b.Run(bottleneck, func(b *testing.B) {
			// A small duplicate cache is full before the first look at the heap.
			config := transport.Config{Listen: []string{anyPort}, Limits: transport.Limits{DuplicateBytes: 4 << 20}}
			conns := loadLinks(b, startLive(b, "eir", config, wire))
			for b.Loop() {
				requests := int(3 * closedLoop(b, conns, 5000))
				before := processorSeconds(b)
				capacity := closedLoop(b, conns, requests)
				between := processorSeconds(b)
				served := overload(b, conns, capacity)
				// Where processors are the limit, this is goodput without the noise of other programs.
				b.ReportMetric(100*served/(processorSeconds(b)-between)*(between-before)/float64(requests), "per-cpu-%")
			}
		})
	}
}

func processorSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

// overload returns how many requests succeeded in all.
func overload(b *testing.B, conns []net.Conn, capacity float64) float64 {
	const span = 10 * time.Second
	var served, good, urgent, urgentGood, slowest atomic.Int64
	var all sync.WaitGroup
	began, rate := time.Now(), 3*capacity/links
	total := int(rate * span.Seconds())
	for i, conn := range conns {
		all.Go(func() {
			short := fmt.Sprint("load", i)
			offer(conn, began, rate, total, rawECR(short, 0), rawECR(short, 0, drmp(0)))
		})
		all.Go(func() {
			in := bufio.NewReaderSize(conn, 64<<10)
			var ans frame
			var err error
			for range total {
				if ans, err = readFrame(in, ans); err != nil {
					b.Error(err)
					return
				}
				ok, id, now := succeeded(ans), ans.hopByHop(), time.Since(began)
				if ok {
					served.Add(1)
				}
				if ok && now < span {
					good.Add(1)
				}
				if id%20 == 0 {
					urgent.Add(1)
				}
				if id%20 == 0 && ok {
					urgentGood.Add(1)
					slowest.Store(max(slowest.Load(), (now - time.Duration(float64(id)/rate*1e9)).Milliseconds()))
				}
			}
		})
	}
	b.ReportMetric(heapAt(began.Add(span/2)), "MiB-at-5s")
	b.ReportMetric(heapAt(began.Add(span-time.Second/2)), "MiB-at-end")
	all.Wait()
	b.ReportMetric(capacity, "capacity/s")
	b.ReportMetric(100*float64(good.Load())/span.Seconds()/capacity, "goodput-%")
	b.ReportMetric(100*float64(urgentGood.Load())/float64(urgent.Load()), "urgent-served-%")
	b.ReportMetric(float64(slowest.Load()), "urgent-slowest-ms")
	return float64(served.Load())
}

// offer sends requests at a fixed rate, whatever becomes of them.
func offer(conn net.Conn, began time.Time, rate float64, total int, usual, urgent frame) {
	var batch []byte
	for sent := 0; sent < total; time.Sleep(time.Millisecond) {
		batch = batch[:0]
		for due := min(total, int(rate*time.Since(began).Seconds())); sent < due; sent++ {
			req := usual
			if sent%20 == 0 {
				req = urgent
			}
			batch = appendRequest(batch, req, uint32(sent))
		}
		_, _ = conn.Write(batch) // the read reports a failure
	}
}

func heapAt(t time.Time) float64 {
	time.Sleep(time.Until(t))
	runtime.GC()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc+m.StackInuse) / (1 << 20)
}
