package s6t_test

import (
	"fmt"

	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

// An SCEF asks whether a device may use an APN for non-IP data.
func Example() {
	fmt.Println(&s6t.NIR{
		UserIdentifier:           tgpp.UserIdentifier{MSISDN: "15550100001"},
		NIDDAuthorizationRequest: &s6t.NIDDAuthorizationRequest{ServiceSelection: "meters"},
	})
	// Output: NIR{UserIdentifier:{MSISDN:"15550100001"} NIDDAuthorizationRequest:{ServiceSelection:"meters"}}
}
