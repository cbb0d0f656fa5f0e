package s6c_test

import (
	"fmt"

	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
)

// An SMS-SC asks where a device is.
func Example() {
	fmt.Println(&s6c.SRR{MSISDN: "15550100001", SCAddress: "15550100000"})
	// Output: SRR{MSISDN:"15550100001" SCAddress:"15550100000"}
}
