package dictionary_test

import (
	"bytes"
	"fmt"

	"github.com/troupe-nf/troupe/transport/diameter/dictionary"
)

// The files can be loaded by go-diameter, or copied for another tool.
func Example() {
	for _, name := range dictionary.Names()[:2] {
		xml, err := dictionary.FS.ReadFile(name)
		fmt.Println(name, bytes.Contains(xml, []byte("<diameter>")), err)
	}
	// Output:
	// base.xml true <nil>
	// tgpp.xml true <nil>
}
