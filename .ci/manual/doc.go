// Package manual holds the slow tests of the manual. They follow the tutorial, and
// keep docs/running.md in step with the executables. After changing a flag or a
// key, rewrite that page's tables with
//
//	go test -C .ci ./manual -update
package manual
