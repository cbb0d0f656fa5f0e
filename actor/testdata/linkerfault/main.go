// Linkerfault shows the fault in the Go toolchain that the go:noinline directives
// of package actor avoid. Run it in this folder with "go run .". It was last seen
// to fail with go1.26.8.
//
// Each package that instantiates a generic function compiles its own copy, and the
// copy's closures are named by number, counting those of inlined calls. But what
// can be inlined depends on what the package imports, so the same name can mean
// different closures in two packages. The linker assumes that they are the same,
// and keeps the larger.
package main

import (
	"fmt"
	"os"

	"linkerfault/direct"
	"linkerfault/indirect"
)

func main() {
	got := direct.Handler.Accepts() + "; " + indirect.Handler.Accepts()
	if want := "accepts direct; accepts indirect"; got != want {
		fmt.Printf("the wrong closure was linked:\n got %q\nwant %q\n", got, want)
		os.Exit(1)
	}
	fmt.Println("this toolchain links the right closures")
}
