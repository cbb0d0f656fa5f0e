// Package monitoringtest has the tests of monitoring and roaming, which span the
// SCEF, the HSS, the serving nodes and the IWK-SCEF: each alone among scripted
// peers, and all together.
package monitoringtest
