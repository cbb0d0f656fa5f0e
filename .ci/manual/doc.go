// Package manual holds the tests that keep docs/running.md in step with the
// executables. After changing a flag or a key, rewrite its tables with
//
//	go test -C .ci ./manual -update
package manual
