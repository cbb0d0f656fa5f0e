// Package subdata reads Subscription-Data, for the HSS and the serving node alike.
package subdata

import (
	"slices"

	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// APNs returns the APN configurations in subscription data.
func APNs(data *s6a.SubscriptionData) []s6a.APNConfiguration {
	if data.APNConfigurationProfile == nil {
		return nil
	}
	return data.APNConfigurationProfile.APNConfiguration
}

// FindAPN returns the configuration in data that has this name, or nil.
func FindAPN(data *s6a.SubscriptionData, name tgpp.APN) *s6a.APNConfiguration {
	apns := APNs(data)
	if i := slices.IndexFunc(apns, func(apn s6a.APNConfiguration) bool { return apn.ServiceSelection.Equal(name) }); i >= 0 {
		return &apns[i]
	}
	return nil
}

// NonIP reports whether an APN carries Non-IP data.
func NonIP(apn s6a.APNConfiguration) bool {
	return apn.NonIPPDNTypeIndicator.Value == tgpp.NonIPPDNTypeIndicatorTrue
}

// ThroughSCEF reports whether an APN's data goes over T6a.
func ThroughSCEF(apn s6a.APNConfiguration) bool {
	return NonIP(apn) && apn.NonIPDataDeliveryMechanism.Value == tgpp.NonIPDataDeliveryMechanismSCEF
}
