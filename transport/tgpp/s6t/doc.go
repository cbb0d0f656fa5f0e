// Package s6t has the messages of S6t (TS 29.336), between the SCEF and the HSS.
//
// A request such as [NIR] is served by a plain function with [HandleNIR], and sent
// with [CallNIR]. An actor uses transport.Serve and transport.Send.
package s6t

//go:generate go run ../../diamgen ../../diameter/dictionary/s6t.xml
