// Package t8 has the types of T8, the REST API between an SCEF and its
// applications (TS 29.122).
package t8

// DeliveryStatus says what has become of downlink data.
type DeliveryStatus string

// The statuses that troupe's SCEF gives.
const (
	Success        DeliveryStatus = "SUCCESS"
	Buffering      DeliveryStatus = "BUFFERING"
	Failure        DeliveryStatus = "FAILURE"
	FailureTimeout DeliveryStatus = "FAILURE_TIMEOUT"
)
