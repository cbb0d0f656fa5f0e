// Package s6c has the messages of S6c (TS 29.338), by which an SMS-SC finds a device
// through the HSS and is alerted when it returns.
package s6c

//go:generate go run ../../diamgen ../../diameter/dictionary/s6c.xml
