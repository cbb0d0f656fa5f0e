// Package sgd has the messages of SGd and Gdd (TS 29.338), which carry short messages
// between an MME or SGSN and the SMS-SC.
package sgd

//go:generate go run ../../diamgen ../../diameter/dictionary/sgd.xml
