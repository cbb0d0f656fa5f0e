// Package s13 has the messages of S13 and S13' (TS 29.272), by which an MME or SGSN
// checks a device with the EIR.
package s13

//go:generate go run ../../diamgen ../../diameter/dictionary/s13.xml
