// Package probe lets the bench look inside a server. A program that imports it
// serves http.DefaultServeMux, with Go's profiles, on the Unix socket that
// BENCH_PROBE names, which can be reached from outside a network namespace.
package probe

import (
	"fmt"
	"log"
	"net"
	"net/http"
	_ "net/http/pprof" // adds its routes
	"os"
	"runtime"
)

func init() {
	path := os.Getenv("BENCH_PROBE")
	if path == "" {
		return
	}
	listener, err := net.Listen("unix", path)
	if err != nil {
		log.Fatal(err)
	}
	Number("/heap", liveHeap)
	Number("/allocations", func() int64 { return int64(memory().Mallocs) })
	go func() { log.Fatal(http.Serve(listener, nil)) }()
}

// Number adds a route that answers with what a function returns.
func Number(path string, value func() int64) {
	http.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, value()) })
}

func liveHeap() int64 {
	runtime.GC()
	runtime.GC() // a sync.Pool outlives the first
	return int64(memory().HeapAlloc)
}

func memory() (stats runtime.MemStats) {
	runtime.ReadMemStats(&stats)
	return stats
}
