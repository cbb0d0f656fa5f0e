// Package subscription is the subscriber at the HSS: an actor that holds the
// keys, the profile and the registrations, and keeps the serving nodes in step
// with them by Cancel Location and Insert and Delete Subscriber Data (TS 29.272
// 5.2.1.2 and 5.2.2).
//
// A subscriber does not know its services. A service attaches itself with
// actor.DefineService or actor.DefineChild on [HSS.Kind], hears the events
// of this package, and acts through the methods of [HSS] that take a context.
// Those that take the [Subscriber] too, and its own, are for the subscriber's turns alone.
package subscription

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/bulk"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// Subscriber is the state of a subscriber. Its key is the IMSI. Of one that has
// been deleted only the SQN is left, so that none is issued twice.
type Subscriber struct {
	// Credentials has the end of the block of SQNs that is reserved. See [Subscriber.Card].
	Credentials Credentials `cbor:"1,keyasint,omitzero"`
	lastSQN     aka.SQN     // zero until one is used in this life of the actor
	// Profile is nil for an IMSI that has no subscription.
	Profile device.Profile `cbor:"2,keyasint,omitzero"`
	// Identity repeats the names in Profile, for the indexes.
	Identity device.Identity `cbor:"3,keyasint,omitzero"`
	// NoPacketData says that Profile has neither APNs nor PDP contexts, which spares an AIR decoding it.
	NoPacketData bool     `cbor:"4,keyasint,omitzero"`
	Roaming      *Roaming `cbor:"5,keyasint,omitzero"`

	// MME and SGSN are nil where there is no registration.
	MME  *Registration `cbor:"6,keyasint,omitzero"`
	SGSN *Registration `cbor:"7,keyasint,omitzero"`
	// IMEI has 14 digits. It, SoftwareVersion and Visited are the last that a node gave.
	IMEI            tgpp.IMEI `cbor:"8,keyasint,omitzero"`
	SoftwareVersion string    `cbor:"9,keyasint,omitzero"`
	Visited         tgpp.PLMN `cbor:"10,keyasint,omitzero"`

	// Awaited is the URRP parameter: a service waits for [Reachable].
	Awaited bool `cbor:"11,keyasint,omitzero"`
	// Assigned is the APNs whose SCEF came from [HSS.AssignSCEF].
	Assigned []tgpp.APN `cbor:"12,keyasint,omitempty"`
	Timers   *Timers    `cbor:"13,keyasint,omitzero"`
}

// Credentials are what the network shares with a card.
type Credentials struct {
	K   aka.Key `cbor:"1,keyasint,omitzero"`
	OPc aka.Key `cbor:"2,keyasint,omitzero"`
	AMF aka.AMF `cbor:"3,keyasint"`
	SQN aka.SQN `cbor:"4,keyasint"` // the last one used
	// GSM means that the card is a SIM and no USIM: it gets GERAN vectors, and no others.
	GSM bool `cbor:"5,keyasint,omitzero"`
}

// Exists reports whether there is any subscription for the IMSI.
func (s *Subscriber) Exists() bool { return s.Profile != nil }

// HSSConfig sets up an [HSS].
type HSSConfig struct {
	// Home is the subscribers' own network.
	Home tgpp.PLMN
	// Database, if there is one, is where the subscriptions are.
	Database Database
}

// HSS is the subscribers of an HSS.
type HSS struct {
	// Kind is that of the subscribers, to which services attach.
	Kind actor.Kind[Subscriber]

	node                   *transport.Node
	home                   tgpp.PLMN
	database               Database
	features               []diameter.Feature
	byMSISDN, byExternalID *actor.Index
	importer               *bulk.Importer[Row]
	updates                actor.Kind[update]
	cancellations          actor.Kind[cancellation]
}

// AddHSS defines the subscribers of a node.
func AddHSS(node *transport.Node, config HSSConfig) *HSS {
	h := &HSS{node: node, home: config.Home, database: config.Database, Kind: actor.Define[Subscriber](node.System(), "subscriber")}
	h.byMSISDN = h.Kind.Index("msisdn", func(s *Subscriber) string { return string(s.Identity.MSISDN) })
	h.byExternalID = h.Kind.Index("external-id", func(s *Subscriber) string { return string(s.Identity.ExternalID.Canonical()) })
	h.Kind.Always(
		actor.OnQuery(h.put), actor.OnQuery(h.delete), actor.OnQuery(get),
		actor.On(func(c *actor.Context, s *Subscriber, change amendment) { h.amend(c, s, nil, change) }),
		actor.On(h.arm), actor.On(h.learn))
	h.importer = bulk.Define(node.System(), "subscriber-import", "subscribers", h.applyRow)
	h.defineUpdate()
	h.defineCancellation()
	h.Support(profileFeatures()...)
	return h
}

// Support adds to the S6a features that the HSS announces, before the node starts.
func (h *HSS) Support(features ...diameter.Feature) {
	h.features = append(h.features, features...)
	h.node.Support(s6a.Application, features...)
}

// Home returns the subscribers' own network.
func (h *HSS) Home() tgpp.PLMN { return h.home }

func (h *HSS) at(imsi tgpp.IMSI) actor.Address { return h.Kind.At(string(imsi)) }

// Subscriber returns the state of the caller's subscriber, to read during this turn.
func (h *HSS) Subscriber(c *actor.Context) *Subscriber {
	s, _ := h.Kind.Peek(c, "")
	return s
}

func (h *HSS) tell(c *actor.Context, m actor.Message) { c.Send(h.Kind.At(c.Key()), m) }
