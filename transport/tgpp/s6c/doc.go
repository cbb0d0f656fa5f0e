// Package s6c has the messages of S6c (TS 29.338), by which an SMS-SC finds a device
// through the HSS and is alerted when it returns.
//
// A request such as [SRR] is served by a plain function with [HandleSRR], and sent
// with [CallSRR]. An actor uses transport.Serve and transport.Send.
package s6c

//go:generate go run ../../diamgen ../../diameter/dictionary/s6c.xml
