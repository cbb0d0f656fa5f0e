package subscription

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/subdata"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// Timers are values that a service has derived for a subscriber. Those that are
// set stand in for the profile's, and outlast a new subscription for the IMSI.
type Timers struct {
	// Periodic is the Subscribed-Periodic-RAU-TAU-Timer, and Active the Active-Time.
	Periodic diameter.Opt[time.Duration] `cbor:"1,keyasint,omitzero"`
	Active   diameter.Opt[time.Duration] `cbor:"2,keyasint,omitzero"`
	// Packets is the DL-Buffering-Suggested-Packet-Count.
	Packets diameter.Opt[int32] `cbor:"3,keyasint,omitzero"`
}

// An amendment changes a subscriber, in its own turn.
type amendment func(s *Subscriber, data *s6a.SubscriptionData)

// Change edits the profile of the caller's subscriber, which must stay valid.
// The serving nodes are owed the smallest IDR and DSR that follow. [HSS.Put]
// replaces what was changed.
func (h *HSS) Change(c *actor.Context, edit func(*s6a.SubscriptionData)) {
	h.tell(c, amendment(func(_ *Subscriber, data *s6a.SubscriptionData) { edit(data) }))
}

// AssignSCEF is Change for the SCEF that serves an APN (TS 23.682 5.13.2). The
// assignment lasts as long as the subscription has that APN for Non-IP data.
func (h *HSS) AssignSCEF(c *actor.Context, name tgpp.APN, scef device.Node) {
	h.tell(c, amendment(func(s *Subscriber, data *s6a.SubscriptionData) {
		if apn := subdata.FindAPN(data, name); apn != nil {
			apn.SCEFID, apn.SCEFRealm = scef.Host, scef.Realm
			if !slices.ContainsFunc(s.Assigned, name.Equal) {
				s.Assigned = append(s.Assigned, tgpp.APN(strings.Clone(string(name))))
			}
		}
	}))
}

// SetTimers is Change for [Timers]. The zero value brings the profile's back.
func (h *HSS) SetTimers(c *actor.Context, timers Timers) {
	h.tell(c, amendment(func(s *Subscriber, _ *s6a.SubscriptionData) {
		if s.Timers = &timers; timers == (Timers{}) {
			s.Timers = nil
		}
	}))
}

// ChangeFrom is Change for the subscriber's own turn, and for a change that the
// node of source has made, and so is not told of.
func (h *HSS) ChangeFrom(c *actor.Context, s *Subscriber, source *Registration, edit func(*s6a.SubscriptionData)) {
	h.amend(c, s, source, func(_ *Subscriber, data *s6a.SubscriptionData) { edit(data) })
}

func (h *HSS) amend(c *actor.Context, s *Subscriber, source *Registration, edit amendment) {
	if !s.Exists() {
		return
	}
	before, data := *s, s.Profile.Data()
	edit(s, data)
	s.setProfile(mustEncode(data), data)
	h.spread(c, &before, s, source)
}

func (s *Subscriber) setProfile(profile device.Profile, data *s6a.SubscriptionData) {
	s.Profile, s.Identity = profile, device.IdentityOf(data.ExternalIdentifier, data.MSISDN)
	s.NoPacketData = data.APNConfigurationProfile == nil && data.GPRSSubscriptionData == nil
}

// spread tells the services and the serving nodes of a change, if there was one.
func (h *HSS) spread(c *actor.Context, before, s *Subscriber, source *Registration) {
	for _, r := range []*Registration{s.MME, s.SGSN} {
		if r.Live() {
			h.expel(c, s, r)
		}
	}
	if !before.Exists() || bytes.Equal(before.Profile, s.Profile) && valueOf(before.Timers) == valueOf(s.Timers) {
		return
	}
	for _, r := range s.Serving() {
		if source == nil || !source.Is(r.Node) {
			c.Send(h.updates.Child(c.Key(), idOf(r.Node)), behind{node: r.Node, held: h.encodedView(before, r)})
		}
	}
	c.Publish(ProfileChanged{})
}

// expel cancels a registration that a ULR could not make now. A barred radio
// technology is left to the node, which may have others.
func (h *HSS) expel(c *actor.Context, s *Subscriber, r *Registration) {
	if _, _, err := h.Admit(s, r); err != nil && !errors.Is(err, s6a.ErrRATNotAllowed) {
		h.Cancel(c, s, r.Role, s6a.CancellationTypeSubscriptionWithdrawal)
	}
}

func mustEncode(data *s6a.SubscriptionData) device.Profile {
	profile, err := device.NewProfile(data)
	if err != nil {
		panic(fmt.Errorf("changed profile: %w", err))
	}
	return profile
}

func valueOf[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}
