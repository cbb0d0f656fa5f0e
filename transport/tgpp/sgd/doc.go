// Package sgd has the messages of SGd and Gdd (TS 29.338), which carry short messages
// between an MME or SGSN and the SMS-SC.
//
// A request such as [TFR] is served by a plain function with [HandleTFR], and sent
// with [CallTFR]. An actor uses transport.Serve and transport.Send.
package sgd

//go:generate go run ../../diamgen ../../diameter/dictionary/sgd.xml
