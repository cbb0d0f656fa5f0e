package device

import (
	"fmt"

	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A Profile is Subscription-Data as actors keep it: encoded, which takes a
// fraction of the memory and loses no AVP. It is never changed in place.
type Profile []byte

// NewProfile encodes subscription data.
func NewProfile(data *s6a.SubscriptionData) (Profile, error) { return data.MarshalBinary() }

// Data returns the subscription data, in a copy that the caller may change.
func (p Profile) Data() *s6a.SubscriptionData {
	data := new(s6a.SubscriptionData)
	if err := data.UnmarshalBinary(p); err != nil {
		// NewProfile made it, so the store is damaged. In a turn, this is a local crash.
		panic(fmt.Errorf("stored profile: %w", err))
	}
	return data
}

// APNs returns the APN configurations in subscription data.
func APNs(data *s6a.SubscriptionData) []s6a.APNConfiguration {
	if data.APNConfigurationProfile == nil {
		return nil
	}
	return data.APNConfigurationProfile.APNConfiguration
}

// NonIP reports whether an APN carries Non-IP data.
func NonIP(apn s6a.APNConfiguration) bool {
	return apn.NonIPPDNTypeIndicator.Value == tgpp.NonIPPDNTypeIndicatorTrue
}

// BarsRAT reports whether Access-Restriction-Data forbids a radio technology (TS 29.272 7.3.31).
func BarsRAT(data *s6a.SubscriptionData, rat tgpp.RATType) bool {
	var bits s6a.AccessRestrictionData
	switch rat {
	case tgpp.RATTypeUTRAN:
		bits = s6a.AccessRestrictionDataUTRANBarred
	case tgpp.RATTypeGERAN:
		bits = s6a.AccessRestrictionDataGERANBarred
	case tgpp.RATTypeGAN:
		bits = s6a.AccessRestrictionDataGANBarred
	case tgpp.RATTypeHSPAEvolution:
		bits = s6a.AccessRestrictionDataIHSPAEvolutionBarred
	case tgpp.RATTypeEUTRAN:
		bits = s6a.AccessRestrictionDataWBEUTRANBarred | s6a.AccessRestrictionDataWBEUTRANExceptLTEMBarred
	case tgpp.RATTypeLTEM:
		bits = s6a.AccessRestrictionDataWBEUTRANBarred | s6a.AccessRestrictionDataLTEMBarred
	case tgpp.RATTypeEUTRANNBIoT:
		bits = s6a.AccessRestrictionDataNBIoTBarred
	}
	return data.AccessRestrictionData.Value&bits != 0
}
