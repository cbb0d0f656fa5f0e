// Package t8 has the types of T8, the REST API between an SCEF and its
// applications (TS 29.122), and a [Client] for it.
//
// A type has the attributes that troupe's SCEF supports, under 3GPP's names. The
// SCEF refuses any other by name. An attribute that JSON may omit is optional.
package t8
