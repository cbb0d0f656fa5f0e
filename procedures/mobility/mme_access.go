package mobility

import (
	"encoding/binary"
	"slices"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/subdata"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A Zone is the tracking or routing areas that have one regional subscription
// zone code (TS 23.003 4.4).
type Zone struct {
	Code uint16
	TACs []uint16
}

func (z Zone) subscribedIn(data *s6a.SubscriptionData) bool {
	return slices.ContainsFunc(data.RegionalSubscriptionZoneCode, func(code []byte) bool {
		return len(code) == 2 && binary.BigEndian.Uint16(code) == z.Code
	})
}

// allows reports whether a subscription lets its device use a cell. A roamer's
// connections all go to its home network here, so barring those bars the device.
func (m *MME) allows(imsi tgpp.IMSI, data *s6a.SubscriptionData, cell radio.Cell) bool {
	barred := data.OperatorDeterminedBarring.Value
	switch {
	case subdata.BarsRAT(data, cell.RAT), data.RoamingRestrictedDueToUnsupportedFeature.Set,
		barred.Has(s6a.OperatorDeterminedBarringAllPacketServices),
		barred.Has(s6a.OperatorDeterminedBarringRoamerHPLMNAP) && !cell.PLMN.Contains(imsi):
		return false
	}
	return !m.regional(data) || slices.ContainsFunc(m.config.Zones, func(z Zone) bool {
		return z.subscribedIn(data) && slices.Contains(z.TACs, cell.TAC)
	})
}

// regional reports whether regional subscription applies: both the node and the subscription have zones.
func (m *MME) regional(data *s6a.SubscriptionData) bool {
	return len(m.config.Zones) > 0 && len(data.RegionalSubscriptionZoneCode) > 0
}

// areaRestricted reports whether a subscription bars the whole area of an SGSN.
func (m *MME) areaRestricted(data *s6a.SubscriptionData) bool {
	if m.config.Roles&device.SGSN == 0 {
		return false
	}
	return subdata.BarsRAT(data, tgpp.RATTypeUTRAN) && subdata.BarsRAT(data, tgpp.RATTypeGERAN) ||
		m.regional(data) && !slices.ContainsFunc(m.config.Zones, func(z Zone) bool { return z.subscribedIn(data) })
}
