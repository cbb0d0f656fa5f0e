// Package tsp has the messages of Tsp (TS 29.368), by which an SCS or SCEF asks the
// MTC-IWF to trigger a device.
package tsp

//go:generate go run ../../diamgen ../../diameter/dictionary/tsp.xml
