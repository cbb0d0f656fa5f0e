// Package niddtest has only tests: those of Non-IP data and its T8 API, which
// span the HSS, the MME and the SCEF.
package niddtest
