// Package s6t has the messages of S6t (TS 29.336), between the SCEF and the HSS.
package s6t

//go:generate go run ../../diamgen ../../diameter/dictionary/s6t.xml
