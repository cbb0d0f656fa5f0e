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
