// Package nt has the messages of Nt (TS 29.154), by which an SCEF negotiates background
// data transfers with the PCRF.
package nt

//go:generate go run ../../diamgen ../../diameter/dictionary/nt.xml
