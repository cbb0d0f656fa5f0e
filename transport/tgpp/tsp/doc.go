// Package tsp has the messages of Tsp (TS 29.368), by which an SCS or SCEF asks the
// MTC-IWF to trigger a device.
//
// A request such as [DAR] is served by a plain function with [HandleDAR], and sent
// with [CallDAR]. An actor uses transport.Serve and transport.Send.
package tsp

//go:generate go run ../../diamgen ../../diameter/dictionary/tsp.xml
