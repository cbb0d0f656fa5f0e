// Package s6m has the messages of S6m (TS 29.336), by which an MTC-IWF asks the HSS
// about a subscriber.
//
// A request such as [SIR] is served by a plain function with [HandleSIR], and sent
// with [CallSIR]. An actor uses transport.Serve and transport.Send.
package s6m

//go:generate go run ../../diamgen ../../diameter/dictionary/s6m.xml
