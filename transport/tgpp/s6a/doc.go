// Package s6a has the messages of S6a and S6d (TS 29.272), between an MME or SGSN and
// the HSS.
//
// A request such as [AIR] is served by a plain function with [HandleAIR], and sent
// with [CallAIR]. An actor uses transport.Serve and transport.Send.
package s6a

//go:generate go run ../../diamgen ../../diameter/dictionary/s6a.xml
