package device

import (
	"fmt"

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
