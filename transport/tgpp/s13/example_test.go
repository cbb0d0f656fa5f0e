package s13_test

import (
	"fmt"

	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// An MME asks about a handset.
func Example() {
	fmt.Println(&s13.ECR{TerminalInformation: tgpp.TerminalInformation{IMEI: "35209900176148"}})
	// Output: ECR{TerminalInformation:{IMEI:"35209900176148"}}
}
