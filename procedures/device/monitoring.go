package device

import "github.com/troupe-nf/troupe/procedures/device/radio"

// DeliveryFailed is published by a service that had data for a device and could
// not reach it. It stands for the failed downlink data notification of TS 23.682 5.7.1.
type DeliveryFailed struct{}

// Cells returns those that the node serves, if its radio network is a
// radio.Coverage. Any goroutine may call it.
func (s *Serving) Cells() []radio.Cell {
	if coverage, ok := s.radio.(radio.Coverage); ok {
		return coverage.Cells()
	}
	return nil
}
