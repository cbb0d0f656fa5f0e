package monitoring

import (
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// unlessZero returns an optional AVP that is absent if v is zero.
func unlessZero[T comparable](v T) diameter.Opt[T] {
	var zero T
	return diameter.Opt[T]{Value: v, Set: v != zero}
}

// either returns an optional AVP that is present, with one of two values.
func either[T any](condition bool, ifTrue, ifFalse T) diameter.Opt[T] {
	if condition {
		return diameter.Some(ifTrue)
	}
	return diameter.Some(ifFalse)
}

// userOf returns the User-Identifier that has an IMSI, or nil if there is none.
func userOf(imsi tgpp.IMSI) *tgpp.UserIdentifier {
	if imsi == "" {
		return nil
	}
	return &tgpp.UserIdentifier{UserName: imsi}
}

func supportedServices(events tgpp.SupportedMonitoringEvents) *tgpp.SupportedServices {
	return &tgpp.SupportedServices{SupportedMonitoringEvents: diameter.Some(events)}
}
