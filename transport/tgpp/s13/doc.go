// Package s13 has the messages of S13 and S13' (TS 29.272), by which an MME or SGSN
// checks a device with the EIR.
//
// A request such as [ECR] is served by a plain function with [HandleECR], and sent
// with [CallECR]. An actor uses transport.Serve and transport.Send.
package s13

//go:generate go run ../../diamgen ../../diameter/dictionary/s13.xml
