package nt_test

import (
	"fmt"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// An SCEF asks when a thousand devices may each fetch two megabytes.
func Example() {
	fmt.Println(&nt.BTR{
		TransferRequestType: nt.TransferRequestTypePolicyRequest,
		NumberOfUEs:         diameter.Some[uint32](1000),
		CCOutputOctets:      diameter.Some[uint64](2_000_000),
	})
	// Output: BTR{TransferRequestType:TRANSFER_POLICY_REQUEST CCOutputOctets:2000000 NumberOfUEs:1000}
}
