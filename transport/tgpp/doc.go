// Package tgpp holds what the 3GPP applications share: the identities of
// TS 23.003, and the grouped AVPs and enumerations that more than one
// application uses. Each application has its own package below this one.
//
// A shared group is one Go type with the members of every application. On the
// wire its M bits follow the message's application, and a member that the group
// lacks there is left out.
package tgpp

//go:generate go run ../diamgen ../diameter/dictionary/tgpp.xml
