// Package nidd carries Non-IP data between devices and applications: clauses
// 5.5 to 5.8 of TS 29.128 at the MME or SGSN and the SCEF, rate control, and the
// NIDD authorisation of TS 29.336 7.2.3 at the HSS and the SCEF.
//
// At both ends a T6a connection is a child of its UE context, with the bearer
// as its id. At the SCEF, each NIDD configuration and each packet on its way
// to the device is a child too, so that data outlasts a connection.
//
// Downlink data ends in exactly one final status, unless its application takes
// it back. T6a does not number packets, so a device gets one twice if its
// acknowledgement or the MME's answer is lost. Uplink data is sent once.
package nidd
