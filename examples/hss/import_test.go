package main

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/examples/internal/proc"
)

func subscriberFile(count int) string {
	var file strings.Builder
	file.WriteString("imsi,k,opc,msisdn,external_id,nidd_apn\n")
	for n := 1; n <= count; n++ {
		fmt.Fprintf(&file, "%s,%s,%s,999%09d,meter%d@example.org,meters\n", proc.IMSI(n), proc.K, proc.OPc, n, n)
	}
	return file.String()
}

// BenchmarkImport times the executable from its start to its being ready: first
// with a file and an empty folder, and then after SIGKILL with the folder alone.
func BenchmarkImport(b *testing.B) {
	proc.Build(b, "hss")
	for _, count := range []int{100_000, 1_000_000} {
		b.Run(strconv.Itoa(count), func(b *testing.B) {
			file := proc.File(b, "subscribers.csv", subscriberFile(count))
			for b.Loop() {
				data, began := b.TempDir()+"/data", time.Now()
				hss := proc.Start(b, "hss", "-data", data, "-subscribers", file)
				b.ReportMetric(time.Since(began).Seconds(), "import-s")
				b.ReportMetric(hss.Metric("process_resident_memory_bytes")/1e6, "resident-MB")
				hss.Kill()

				began = time.Now()
				hss = proc.Start(b, "hss", "-data", data)
				hss.Get("/admin/subscribers/" + string(proc.IMSI(count)))
				b.ReportMetric(time.Since(began).Seconds(), "restart-s")
				hss.Kill()
			}
		})
	}
}
