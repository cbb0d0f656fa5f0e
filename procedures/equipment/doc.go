// Package equipment is the ME Identity Check of S13 and S13' (TS 29.272 6.2.1),
// at the serving node ([Check]) and at the EIR ([AddEIR]).
//
// # Actors
//
// At the EIR each entry is an actor of the kind equipment, whose key is an IMEI or a
// type allocation code. The kinds equipment-import and equipment-import-chunk hold
// an [EIR.Import] until it is complete. The serving node has no actor here: the
// check is a step of the registration in package mobility.
//
// # Where each clause is
//
//	TS 29.272 6.2.1.2  the MME or SGSN sends ECR  mme.go
//	TS 29.272 6.2.1.3  the EIR serves ECR         eir.go
package equipment
