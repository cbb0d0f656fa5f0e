package t4_test

import (
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

// An MTC-IWF hands over a trigger that is good for an hour.
func Example() {
	fmt.Println(&t4.DTR{
		UserIdentifier:  tgpp.UserIdentifier{UserName: "001010000000001"},
		Payload:         []byte("wake"),
		ReferenceNumber: diameter.Some[uint32](7),
		ValidityTime:    diameter.Some(time.Hour),
	})
	// Output: DTR{UserIdentifier:{UserName:"001010000000001"} Payload:0x77616b65 ReferenceNumber:7 ValidityTime:1h0m0s}
}
