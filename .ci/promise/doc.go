// Package promise holds the tests that keep the promises of docs/compatibility.md.
// They compare the API, the executables and the stored fields with the records in
// testdata. An addition also fails them, until it is recorded:
//
//	go test -C .ci ./promise -record
//
// That never removes anything from a record. It creates a record that is missing.
package promise
