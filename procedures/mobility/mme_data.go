package mobility

import (
	"encoding/binary"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/delta"
	"github.com/troupe-nf/troupe/procedures/internal/subdata"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// maxProfile bounds what IDRs can pile up for one device, in octets.
const maxProfile = 64 << 10

// storedData is the first check of an IDR or a DSR.
func (m *MME) storedData(c *actor.Context) (*s6a.SubscriptionData, error) {
	// The request is older than the ULA, which will replace all, or has overtaken
	// it and must come again.
	if _, registering := m.registrations.Peek(c, ""); registering == awaitingULA {
		return nil, diameter.ErrUnableToComply
	}
	if profile := m.serving.UE(c).Profile; profile != nil {
		return profile.Data(), nil
	}
	return nil, s6a.ErrUserUnknown
}

// insertData is TS 29.272 5.2.2.1.2.
func (m *MME) insertData(c *actor.Context, rec *record, req *s6a.IDR) (*s6a.IDA, error) {
	data, err := m.storedData(c)
	if err != nil {
		return nil, err
	}
	delta.Insert(data, &req.SubscriptionData)
	if err := m.store(c, rec, data); err != nil {
		return nil, err
	}
	if req.IDRFlags.Value.Has(s6a.IDRFlagsUEReachabilityRequest) {
		if rec.Awaited = true; m.serving.Reach(c) == device.Connected {
			m.reached(c, rec)
		}
	}
	ans := new(s6a.IDA)
	if m.areaRestricted(data) {
		ans.IDAFlags = diameter.Some(s6a.IDAFlagsNetworkNodeAreaRestricted)
	}
	c.Publish(Inserted{req, ans})
	return ans, nil
}

// deleteData is 5.2.2.2.2.
func (m *MME) deleteData(c *actor.Context, rec *record, req *s6a.DSR) (*s6a.DSA, error) {
	data, err := m.storedData(c)
	if err != nil {
		return nil, err
	}
	apns, flags := data.APNConfigurationProfile, req.DSRFlags
	switch {
	case flags.Has(s6a.DSRFlagsCompleteAPNConfigurationProfileWithdrawal):
		if rec.As&device.MME != 0 || m.config.Roles == device.MME {
			return nil, diameter.ErrUnableToComply
		}
	case flags.Has(s6a.DSRFlagsPDNSubscriptionContextsWithdrawal):
		if apns != nil && slices.Contains(req.ContextIdentifier, apns.ContextIdentifier) {
			return nil, diameter.ErrUnableToComply
		}
	}
	delta.Withdraw(data, req)
	if err := m.store(c, rec, data); err != nil {
		return nil, err
	}
	ans := new(s6a.DSA)
	if m.areaRestricted(data) {
		ans.DSAFlags = diameter.Some(s6a.DSAFlagsNetworkNodeAreaRestricted)
	}
	c.Publish(Deleted{req})
	return ans, nil
}

// store makes data the device's profile, and detaches a device that it bars.
func (m *MME) store(c *actor.Context, rec *record, data *s6a.SubscriptionData) error {
	profile, err := device.NewProfile(data)
	if err != nil || len(profile) > maxProfile {
		rec.Unconfirmed = true // "Subscriber to be restored in HSS"
		return diameter.ErrUnableToComply
	}
	c.Jointly()
	m.serving.SetProfile(c, profile)
	if m.serving.Reach(c) != device.Unregistered && !m.allows(device.IMSI(c), data, m.serving.UE(c).Cell) {
		m.serving.Detach(c, device.Withdrawn)
		m.serving.Transmit(c, radio.Reject{Cause: radio.NotAllowed})
	}
	return nil
}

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

// allows reports whether a subscription lets its device use a cell. All of a
// roamer's connections go to its home network, so to bar those is to bar all.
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
