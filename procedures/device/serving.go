package device

import (
	"cmp"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// UE is the state of a UE context at a serving node. Its key is the IMSI.
type UE struct {
	HSS     Node    `cbor:"1,keyasint,omitzero"`
	Profile Profile `cbor:"2,keyasint,omitzero"`

	IMEI        tgpp.IMEI         `cbor:"3,keyasint,omitzero"`
	Cell        radio.Cell        `cbor:"4,keyasint,omitzero"`
	PowerSaving radio.PowerSaving `cbor:"5,keyasint,omitzero"` // as granted
	// Subscribed is the timers that Profile sets. Its PSM is true if Profile has an Active-Time.
	Subscribed radio.PowerSaving `cbor:"7,keyasint,omitzero"`
	// SleepsAt is when an idle device enters PSM. It is zero without PSM, and while connected.
	SleepsAt time.Time `cbor:"6,keyasint,omitzero"`
	// ReleasedAt is when the device's last signalling connection ended. It is zero if that is not known.
	ReleasedAt time.Time `cbor:"8,keyasint,omitzero"`

	moving bool // another node has asked for the context since the device's last contact
}

// ServingConfig sets up a [Serving].
type ServingConfig struct {
	// ImplicitDetach is how long a device that is [Lost] stays registered. The default is a day.
	ImplicitDetach time.Duration
}

// Serving is the UE contexts of an MME or SGSN, and its way to their devices.
type Serving struct {
	// UEs is the kind to which services attach.
	UEs actor.Kind[UE]

	config     ServingConfig
	radio      radio.Network
	registerIf []func(*actor.Context, radio.Contact) bool
	adjust     []func(*actor.Context, *radio.PowerSaving)
}

// NewServing defines the UE contexts of a node, and has them serve a radio network.
func NewServing(system *actor.System, network radio.Network, config ServingConfig) *Serving {
	config.ImplicitDetach = cmp.Or(config.ImplicitDetach, 24*time.Hour)
	s := &Serving{UEs: actor.Define[UE](system, "mme-ue"), config: config, radio: network}
	s.defineContext()
	network.Serve(func(imsi tgpp.IMSI, m radio.Uplink) { s.UEs.At(string(imsi)).Send(m) })
	return s
}

// IMSI returns the identity of the device in whose family a turn runs.
func IMSI(c *actor.Context) tgpp.IMSI { return tgpp.IMSI(c.Key()) }

// UE returns the state of the caller's UE context, to read during this turn.
func (s *Serving) UE(c *actor.Context) *UE {
	ue, _ := s.UEs.Peek(c, "")
	return ue
}

// Role returns whether the node serves the caller's device as an MME or as an SGSN, or last did.
func (s *Serving) Role(c *actor.Context) Role { return RoleIn(s.UE(c).Cell.RAT) }

// Cells returns the cells that the node serves, if its radio network is a
// radio.Coverage. Any goroutine may call it.
func (s *Serving) Cells() []radio.Cell {
	if coverage, ok := s.radio.(radio.Coverage); ok {
		return coverage.Cells()
	}
	return nil
}

// Reach says whether and how a device can be reached.
type Reach uint8

// The values of Reach.
const (
	// Unregistered means that the device is not served here.
	Unregistered Reach = iota
	// Connected means that it hears what is transmitted.
	Connected
	// Pageable means that it is idle, and should answer [Serving.Page].
	Pageable
	// Asleep means that it is in PSM, or between the paging windows of eDRX.
	Asleep
	// Unreachable means that it has been [Lost].
	Unreachable
)

// Reach returns how the caller's device can be reached now.
func (s *Serving) Reach(c *actor.Context) Reach {
	switch ue, behaviour := s.UEs.Peek(c, ""); {
	case behaviour == detached:
		return Unregistered
	case behaviour == connected:
		return Connected
	case behaviour == unreachable:
		return Unreachable
	case !ue.nextOccasion(c).Equal(c.Now()):
		return Asleep
	}
	return Pageable
}

// Transmit sends a message to the caller's device, once the turn is stored.
func (s *Serving) Transmit(c *actor.Context, m radio.Downlink) {
	imsi := IMSI(c)
	c.Afterwards(func() { s.radio.Transmit(imsi, m) })
}

// Page makes the UE context bring its device to connected mode, waiting for
// [Serving.NextOccasion] if it must. It publishes [Reachable], [PagingFailed]
// or [Detached].
func (s *Serving) Page(c *actor.Context) { s.tellContext(c, page{}) }

// Register makes the UE context accept the contact that a [Registering] announced.
func (s *Serving) Register(c *actor.Context, contact radio.Contact, hss Node, profile Profile) {
	s.tellContext(c, register{contact, hss, profile})
}

// RegisterIf adds a condition under which a registered device must register again:
// its contact is then published as [Registering]. Call it before the system starts.
// The condition runs in the UE context's turn, so it may read a service's state with Peek.
func (s *Serving) RegisterIf(condition func(*actor.Context, radio.Contact) bool) {
	s.registerIf = append(s.registerIf, condition)
}

// SetProfile replaces the subscription data of the caller's device. New timers
// are granted at its next contact.
func (s *Serving) SetProfile(c *actor.Context, profile Profile) {
	s.tellContext(c, setProfile{profile})
}

// Detach ends the registration of the caller's device, if it has one.
func (s *Serving) Detach(c *actor.Context, reason DetachReason) { s.tellContext(c, detachNow{reason}) }

// Erase detaches the caller's device, and drops its subscription data too.
func (s *Serving) Erase(c *actor.Context, reason DetachReason) { s.tellContext(c, erase{reason}) }

func (s *Serving) tellContext(c *actor.Context, m actor.Message) { c.Send(s.UEs.At(c.Key()), m) }

// The messages behind the methods above.
type (
	page       struct{}
	setProfile struct{ profile Profile }
	detachNow  struct{ reason DetachReason }
	erase      struct{ reason DetachReason }
	register   struct {
		contact radio.Contact
		hss     Node
		profile Profile
	}
)
