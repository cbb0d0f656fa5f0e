// Package t6a has the messages of T6a, T6b and T7 (TS 29.128), between an MME or SGSN
// and the SCEF, directly or through an IWK-SCEF.
//
// A request such as [TDR] is served by a plain function with [HandleTDR], and sent
// with [CallTDR]. An actor uses transport.Serve and transport.Send.
package t6a

//go:generate go run ../../diamgen ../../diameter/dictionary/t6a.xml
