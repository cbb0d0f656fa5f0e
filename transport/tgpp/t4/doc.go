// Package t4 has the messages of T4 (TS 29.337), by which an MTC-IWF hands device
// triggers to the SMS-SC.
//
// A request such as [DTR] is served by a plain function with [HandleDTR], and sent
// with [CallDTR]. An actor uses transport.Serve and transport.Send.
package t4

//go:generate go run ../../diamgen ../../diameter/dictionary/t4.xml
