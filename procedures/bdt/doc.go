// Package bdt negotiates background data transfers over Nt: clause 4.4.1 of
// TS 29.154, at the SCEF and the PCRF.
//
// An application states a [Demand], and the PCRF's [Planner] offers policies:
// windows inside the one asked for, each with a rating group and bandwidths. A
// single offer is booked at once. Several are held until one is chosen.
//
// # Capacity is sold once
//
// At the PCRF each negotiation is an actor, and one more, the ledger, has the
// claims of them all. They are stored apart, so the order of writes keeps the
// ledger's claim at least as large as what the negotiation has promised:
//
//  1. The negotiation stores that it is planning, and so owes a release.
//  2. The ledger runs the planner, checks each offer against the [Network] for
//     itself, and stores the claim.
//  3. The negotiation stores the offers, and only then answers.
//  4. After a choice or an expiry the negotiation is stored first, and then asks
//     the ledger, until it has an answer, to shrink the claim.
//
// A crash or a failed write between any two of these keeps capacity back for a
// moment, and never gives it out twice.
//
// # Limits
//
// A PCRF has up to 10,000 negotiations that are held or booked. It plans one at
// a time, in the first 31 days of the window asked for, and offers up to 8
// policies. Nt has no message that gives a booking back, so one lasts until its
// window ends, or until the operator cancels it.
package bdt
