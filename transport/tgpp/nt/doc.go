// Package nt has the messages of Nt (TS 29.154), by which an SCEF negotiates background
// data transfers with the PCRF.
//
// A request such as [BTR] is served by a plain function with [HandleBTR], and sent
// with [CallBTR]. An actor uses transport.Serve and transport.Send.
package nt

//go:generate go run ../../diamgen ../../diameter/dictionary/nt.xml
