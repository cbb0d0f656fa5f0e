package mobility

import (
	"bytes"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/internal/delta"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// maxProfile is the most octets of subscription data that IDRs can add up to for one device.
const maxProfile = 64 << 10

// storedData returns the data that an IDR or a DSR is to change, or the result that refuses it.
func (m *MME) storedData(c *actor.Context) (*s6a.SubscriptionData, error) {
	profile := m.serving.UE(c).Profile
	if profile == nil {
		return nil, s6a.ErrUserUnknown
	}
	m.toRestore.unlessStored(c)
	return profile.Data(), nil
}

// onIDR adds to or replaces parts of the device's subscription data (TS 29.272 5.2.2.1.2).
func (m *MME) onIDR(c *actor.Context, rec *record, req *s6a.IDR) (*s6a.IDA, error) {
	data, err := m.storedData(c)
	if err != nil {
		return nil, err
	}
	delta.Insert(data, &req.SubscriptionData)
	if err := m.storeProfile(c, rec, data); err != nil {
		return nil, err
	}
	if req.IDRFlags.Value.Has(s6a.IDRFlagsUEReachabilityRequest) {
		rec.Awaited = true
		if m.serving.Reach(c) == device.Connected {
			m.notifyReachable(c, rec)
		}
	}
	if len(req.ResetID) > 0 {
		m.setResetIDs(c, rec, resetIDsOf(req.ResetID))
	}
	ans := m.answerRequests(c, req.IDRFlags.Value)
	if m.areaRestricted(data) {
		ans.IDAFlags = diameter.Some(s6a.IDAFlagsNetworkNodeAreaRestricted)
	}
	c.Publish(Inserted{req, ans})
	return ans, nil
}

// onDSR withdraws parts of the device's subscription data, but never its default APN (TS 29.272 5.2.2.2.2).
func (m *MME) onDSR(c *actor.Context, rec *record, req *s6a.DSR) (*s6a.DSA, error) {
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
	if err := m.storeProfile(c, rec, data); err != nil {
		return nil, err
	}
	if flags.Has(s6a.DSRFlagsResetIDs) {
		m.setResetIDs(c, rec, nil)
	}
	ans := new(s6a.DSA)
	if m.areaRestricted(data) {
		ans.DSAFlags = diameter.Some(s6a.DSAFlagsNetworkNodeAreaRestricted)
	}
	c.Publish(Deleted{req})
	return ans, nil
}

// setResetIDs replaces the device's Reset-IDs. A reset that named one of the old still holds.
func (m *MME) setResetIDs(c *actor.Context, rec *record, ids []resetID) {
	rec.Unconfirmed = rec.Unconfirmed || m.resets.affects(rec, device.IMSI(c))
	rec.ResetIDs = ids
}

// storeProfile makes data the device's profile, and detaches a device that it bars.
func (m *MME) storeProfile(c *actor.Context, rec *record, data *s6a.SubscriptionData) error {
	profile, err := device.NewProfile(data)
	if err != nil || len(profile) > maxProfile {
		rec.Unconfirmed = true // "Subscriber to be restored in HSS"
		return diameter.ErrUnableToComply
	}
	if rec.crossedULA && !bytes.Equal(profile, m.serving.UE(c).Profile) {
		rec.Unconfirmed = true
	}
	c.Jointly()
	m.serving.SetProfile(c, profile)
	if m.serving.Reach(c) != device.Unregistered && !m.allows(device.IMSI(c), data, m.serving.UE(c).Cell) {
		m.serving.Detach(c, device.Withdrawn)
		m.serving.Transmit(c, radio.Reject{Cause: radio.NotAllowed})
	}
	return nil
}
