package nidd

import (
	"errors"
	"fmt"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
)

// RateControl is Serving PLMN rate control (TS 23.401 4.7.7.2): the packets that a
// connection may carry in six minutes. Zero is no limit.
type RateControl struct {
	Uplink   uint32 `cbor:"1,keyasint,omitzero"`
	Downlink uint32 `cbor:"2,keyasint,omitzero"`
}

// Check returns an error if a limit is lower than TS 29.128 6.4.21 allows.
func (r RateControl) Check() error {
	const lowest = 10
	if r.Uplink > 0 && r.Uplink < lowest || r.Downlink > 0 && r.Downlink < lowest {
		return errors.New("a limit of Serving PLMN rate control is 0 or at least 10")
	}
	return nil
}

// Limits are those of APN rate control (TS 23.401 4.7.7.3). The SCEF delays the
// downlink to keep within its limit. It tells the device of the uplink limit, and
// refuses what exceeds it.
type Limits struct {
	Uplink   radio.Rate `cbor:"1,keyasint,omitzero"`
	Downlink radio.Rate `cbor:"2,keyasint,omitzero"`
}

// Check returns an error that wraps [ErrInvalid] if either rate is invalid.
func (l Limits) Check() error {
	if fault := errors.Join(l.Uplink.Check(), l.Downlink.Check()); fault != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, fault)
	}
	return nil
}

// limitsOf returns a connection's APN rate control: that of the newest configuration
// which has limits of its own, or else that of the APN.
func (s *SCEF) limitsOf(c *actor.Context, conn *scefConnection) Limits {
	limits := s.config.RateControl[conn.APN]
	for _, config := range s.configurations.Each(c) {
		if config.isValidFor(conn.APN) && config.Limits != (Limits{}) {
			limits = config.Limits
		}
	}
	return limits
}
