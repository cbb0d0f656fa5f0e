// Package base has the messages of the Diameter base protocol (RFC 6733).
package base

//go:generate go run ../../diamgen ../../diameter/dictionary/base.xml
