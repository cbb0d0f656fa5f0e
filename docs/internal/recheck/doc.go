// Package recheck is the procedure that docs/procedures.md builds: an MME asks the
// EIR about each attached device once a day (TS 29.272 6.2.1).
package recheck
