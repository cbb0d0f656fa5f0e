// Package tgpp holds what the 3GPP applications share: the identities of
// TS 23.003, and the grouped AVPs and enumerations that more than one
// application uses. Each application has its own package below this one.
//
// A shared group is one Go type with the members of every application. The encoder sets M bits
// as the message's application requires, and leaves out members that this application does not
// define.
package tgpp

//go:generate go run ../diamgen ../diameter/dictionary/tgpp.xml
