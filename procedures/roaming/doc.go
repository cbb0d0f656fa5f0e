// Package roaming is what an IWK-SCEF does for every service: it stands between
// the serving nodes of a visited network and the SCEFs of others, and charges
// for what passes.
//
// [AddIWKSCEF] is the proxy of TS 29.128 5.5.4 to 5.8.4. A [Ledger] turns each
// packet and each report that was accepted into one [Record] for a [Sink].
// Package monitoring has the IWK-SCEF's part in monitoring.
package roaming
