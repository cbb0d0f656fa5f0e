package s6a_test

import (
	"fmt"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// An MME asks for one vector.
func Example() {
	fmt.Println(&s6a.AIR{
		UserName:                          "001010000000001",
		VisitedPLMNID:                     tgpp.MustPLMN("001-01"),
		RequestedEUTRANAuthenticationInfo: &s6a.RequestedEUTRANAuthenticationInfo{NumberOfRequestedVectors: diameter.Some[uint32](1)},
	})
	// Output: AIR{UserName:"001010000000001" RequestedEUTRANAuthenticationInfo:{NumberOfRequestedVectors:1} VisitedPLMNID:001-01}
}
