package mobility

import (
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/cellid"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// answerRequests returns an IDA with what an IDR's flags ask about the device (TS 29.272 5.2.2.1.2, 7.3.103).
func (m *MME) answerRequests(c *actor.Context, asked s6a.IDRFlags) *s6a.IDA {
	ans, cell := new(s6a.IDA), m.serving.UE(c).Cell
	if asked.Has(s6a.IDRFlagsEPSUserStateRequest) {
		ans.EPSUserState = m.userState(c)
	}
	if asked.Has(s6a.IDRFlagsTADSDataRequest) && m.serving.Reach(c) != device.Unregistered {
		ans.IMSVoiceOverPSSessionsSupported = diameter.Some(s6a.IMSVoiceOverPSSessionsSupportedNotSupported)
		ans.LastUEActivityTime, ans.RATType = m.lastContact(c), diameter.Some(cell.RAT)
	}
	// A device that was refused at its first contact has no cell.
	if asked.Has(s6a.IDRFlagsEPSLocationInformationRequest) && !cell.PLMN.IsZero() {
		ans.EPSLocationInformation = m.location(c, asked.Has(s6a.IDRFlagsCurrentLocationRequest))
		if asked.Has(s6a.IDRFlagsRATTypeRequested) {
			ans.RATType = diameter.Some(cell.RAT)
		}
	}
	if asked.Has(s6a.IDRFlagsLocalTimeZoneRequest) {
		ans.LocalTimeZone = localTimeZone(c.Now().In(m.config.TimeZone))
	}
	return ans
}

// userState returns the device's state in each of the node's roles (TS 29.272 7.3.114).
// There, connected means attached with a bearer, which an idle device is too.
func (m *MME) userState(c *actor.Context) *s6a.EPSUserState {
	in := func(role device.Role) diameter.Opt[s6a.UserState] {
		switch {
		case m.serving.Reach(c) == device.Unregistered, m.serving.Role(c) != role:
			return diameter.Some(s6a.UserStateDetached)
		case m.serving.NextOccasion(c).IsZero():
			return diameter.Some(s6a.UserStateConnectedNotReachableForPaging)
		}
		return diameter.Some(s6a.UserStateConnectedReachableForPaging)
	}
	var state s6a.EPSUserState
	if m.config.Roles&device.MME != 0 {
		state.MMEUserState = &s6a.MMEUserState{UserState: in(device.MME)}
	}
	if m.config.Roles&device.SGSN != 0 {
		state.SGSNUserState = &s6a.SGSNUserState{UserState: in(device.SGSN)}
	}
	return &state
}

// lastContact returns when the node last had the device on the air, or zero if that is not known.
func (m *MME) lastContact(c *actor.Context) time.Time {
	if m.serving.Reach(c) == device.Connected {
		return c.Now()
	}
	return m.serving.UE(c).ReleasedAt
}

// location returns the device's last known cell, and its age. It is marked as current only
// if the HSS asked for that, and the device is connected.
func (m *MME) location(c *actor.Context, wantsCurrent bool) *tgpp.EPSLocationInformation {
	var age diameter.Opt[time.Duration]
	if last := m.lastContact(c); !last.IsZero() {
		age = diameter.Some(min(max(c.Now().Sub(last), 0), maxLocationAge))
	}
	var current diameter.Opt[tgpp.CurrentLocationRetrieved]
	if wantsCurrent && m.serving.Reach(c) == device.Connected {
		current = diameter.Some(tgpp.CurrentLocationRetrievedActiveLocationRetrieval)
	}
	where := cellid.Location(m.serving.UE(c).Cell)
	if mme := where.MMELocationInformation; mme != nil {
		mme.AgeOfLocationInformation, mme.CurrentLocationRetrieved = age, current
	} else {
		where.SGSNLocationInformation.AgeOfLocationInformation, where.SGSNLocationInformation.CurrentLocationRetrieved = age, current
	}
	return where
}

// maxLocationAge stands for any greater age too (TS 29.002 17.7.8).
const maxLocationAge = 32767 * time.Minute

// localTimeZone returns a time's offset from UTC in quarters of an hour, and how much
// of that is daylight saving (TS 29.272 7.3.163, 7.3.164).
func localTimeZone(now time.Time) *s6a.LocalTimeZone {
	_, offset := now.Zone()
	zone := &s6a.LocalTimeZone{TimeZone: fmt.Sprintf("%+d", offset/(15*60))}
	if began, _ := now.ZoneBounds(); now.IsDST() {
		_, standard := began.Add(-time.Second).Zone()
		zone.DaylightSavingTime = s6a.DaylightSavingTime(min(max((offset-standard)/3600, 0), 2))
	}
	return zone
}
