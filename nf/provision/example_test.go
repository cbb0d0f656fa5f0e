package provision_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/troupe-nf/troupe/nf/provision"
)

func ExampleReadSIMs() {
	const file = `IMSI;Ki;OPc;nidd_apn
001010000000001;465b5ce8b199b49faa5f0a2ee238a6bc;cd63cb71954a9f4e48a5994e37a02baf;meters
`
	sims, err := provision.ReadSIMs("vendor.csv", strings.NewReader(file))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(sims[0].IMSI, sims[0].NIDDAPN, sims[0].K)
	// Output: 001010000000001 meters [secret]
}

// A row of a database is read under the rules of a file.
func ExampleParseSIM() {
	row := map[string]string{"imsi": "001010000000001", "k": strings.Repeat("1", 32), "op": strings.Repeat("2", 32), "psm_period": "24h"}
	sim, err := provision.ParseSIM(func(column string) string { return row[column] })
	fmt.Println(sim.APN, sim.PSMPeriod, err)
	// Output: internet 24h0m0s <nil>
}
