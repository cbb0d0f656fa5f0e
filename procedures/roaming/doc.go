// Package roaming is the IWK-SCEF, which stands between the serving nodes of a
// visited network and the SCEFs of other networks, and charges for what passes.
//
// [AddIWKSCEF] forwards NIDD. A [Ledger] turns each packet and each monitoring
// report that its destination accepted into one [Record] for a [Sink]. Package
// monitoring has the IWK-SCEF's part in monitoring.
//
// # Actors
//
// Forwarding needs no actor. The ledger has one kind, charging-account, with an
// actor for each roamer and one for each monitoring event.
//
// # Where each clause is
//
//	TS 29.128 5.5.4         forwarding ODR    nidd.go
//	TS 29.128 5.6.4         forwarding TDR    nidd.go
//	TS 29.128 5.7.4, 5.8.4  forwarding CMR    nidd.go
//	not in TS 29.128        charging records  ledger.go, record.go
package roaming
