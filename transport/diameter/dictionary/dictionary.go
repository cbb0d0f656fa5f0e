// Package dictionary holds the dictionaries from which the typed messages are
// generated. They are XML in the format of go-diameter, whose parser loads them
// in the order of [Names]; package bridge does that.
package dictionary

import "embed"

// FS holds the files that [Names] lists.
//
//go:embed *.xml
var FS embed.FS

// The files on which all others build.
const (
	Base   = "base.xml" // RFC 6733 and the other AVPs of the envelopes
	Shared = "tgpp.xml" // AVPs of more than one 3GPP application
)

// Names returns the name of every file, each after those that it needs.
func Names() []string {
	return []string{
		Base, Shared,
		"s6a.xml", "s13.xml", "t6a.xml", "t4.xml", "nt.xml", "s6t.xml", "s6m.xml", "tsp.xml", "sgd.xml", "s6c.xml",
	}
}
