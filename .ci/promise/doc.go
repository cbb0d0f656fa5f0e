// Package promise holds the tests that keep the promises of docs/compatibility.md.
// They compare the API, the executables and the stored fields with the records in
// testdata. What is new fails them too, until it is recorded:
//
//	go test -C .ci ./promise -record
//
// That never drops anything from a record. A record that is missing is made afresh.
package promise
