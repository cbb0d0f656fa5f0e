// Package s6a has the messages of S6a and S6d (TS 29.272), between an MME or SGSN and
// the HSS.
package s6a

//go:generate go run ../../diamgen ../../diameter/dictionary/s6a.xml
