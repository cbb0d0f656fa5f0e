package tgpp_test

import (
	"fmt"

	"github.com/troupe-nf/troupe/transport/tgpp"
)

func ExamplePLMN() {
	network := tgpp.MustPLMN("001-01")
	fmt.Printf("%x %s %v\n", network.Octets(), network.Realm(), network.Contains("001010000000001"))
	// Output: 00f110 epc.mnc001.mcc001.3gppnetwork.org true
}
