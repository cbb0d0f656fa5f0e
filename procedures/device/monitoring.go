package device

// DeliveryFailed is published by a service that had data for a device and could
// not reach it. It stands for the failed downlink data notification of TS 23.682 5.7.1.
type DeliveryFailed struct{}
