package s6m_test

import (
	"fmt"

	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6m"
)

// An MTC-IWF asks who has an external identifier.
func Example() {
	fmt.Println(&s6m.SIR{UserIdentifier: tgpp.UserIdentifier{ExternalIdentifier: "meter1@example.org"}})
	// Output: SIR{UserIdentifier:{ExternalIdentifier:"meter1@example.org"} SIRFlags:0x0}
}
