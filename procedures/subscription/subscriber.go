// Package subscription is the subscriber at the HSS: an actor that holds the
// keys, the profile and the registration, and to which the HSS's side of each
// procedure is attached.
package subscription

import (
	"context"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Subscriber is the state of a subscriber. Its key is the IMSI.
type Subscriber struct {
	Credentials Credentials `cbor:"1,keyasint,omitzero"`
	// Profile is nil for an IMSI that has no subscription.
	Profile device.Profile `cbor:"2,keyasint,omitzero"`
	// Identity repeats the names in Profile, for the indexes.
	Identity device.Identity `cbor:"3,keyasint,omitzero"`
	MME      device.Node     `cbor:"4,keyasint,omitzero"`
}

// Credentials are what the network shares with a card.
type Credentials struct {
	K   aka.Key `cbor:"1,keyasint"`
	OPc aka.Key `cbor:"2,keyasint"`
	AMF aka.AMF `cbor:"3,keyasint"`
	SQN aka.SQN `cbor:"4,keyasint"` // the last one used
}

// Exists reports whether there is any subscription for the IMSI.
func (s *Subscriber) Exists() bool { return s.Profile != nil }

// HSS is the subscribers of an HSS.
type HSS struct {
	// Subscribers is the kind to which procedures add their handlers, or attach services.
	Subscribers actor.Kind[Subscriber]

	system                 *actor.System
	byMSISDN, byExternalID *actor.Index
}

// NewHSS defines the subscribers in a system.
func NewHSS(system *actor.System) *HSS {
	h := &HSS{system: system, Subscribers: actor.Define[Subscriber](system, "subscriber")}
	h.byMSISDN = h.Subscribers.Index("msisdn", func(s *Subscriber) string { return string(s.Identity.MSISDN) })
	h.byExternalID = h.Subscribers.Index("external-id", func(s *Subscriber) string { return string(s.Identity.ExternalID) })
	h.Subscribers.Always(actor.OnQuery(h.put))
	return h
}

// At returns the address of a subscriber.
func (h *HSS) At(imsi tgpp.IMSI) actor.Address { return h.Subscribers.At(string(imsi)) }

const lookupTime = 5 * time.Second

// Forward sends a request to the subscriber whom a User-Identifier names, in
// whichever way. If there is none, it refuses the request with unknown.
func (h *HSS) Forward(user tgpp.UserIdentifier, request actor.Request, unknown error) {
	if user.UserName != "" {
		h.At(user.UserName).Send(request)
		return
	}
	index, name := h.byMSISDN, string(user.MSISDN)
	if user.ExternalIdentifier != "" {
		index, name = h.byExternalID, string(user.ExternalIdentifier)
	}
	actor.Go(h.system, lookupTime, func(ctx context.Context) (actor.Address, error) {
		for subscriber, err := range index.Find(ctx, name) {
			return subscriber, err
		}
		return actor.Address{}, unknown
	}, func(subscriber actor.Address, err error) {
		if err != nil {
			request.Settle(err)
			return
		}
		subscriber.Send(request)
	})
}
