// Package version implements -version for the executables that do not use nf.Program.
package version

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// Line returns what a command prints for -version, in the same form as nf.Program.
func Line(command string) string {
	version := "(devel)"
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		version = build.Main.Version
	}
	return fmt.Sprintf("%s %s %s %s/%s\n", command, version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
