package bdt

import (
	"fmt"
	"math/bits"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/troupe-nf/troupe/procedures/internal/instant"
)

// A Demand is a transfer that an application wants to make.
type Demand struct {
	// Provider is the application service provider.
	Provider string `cbor:"1,keyasint,omitzero"`
	// Volume is how much each device transfers.
	Volume  Volume `cbor:"2,keyasint,omitzero"`
	Devices uint32 `cbor:"3,keyasint,omitzero"`
	Window  Window `cbor:"4,keyasint,omitzero"`
	// Places are where the devices are. Without any, they may be anywhere.
	Places []Place `cbor:"5,keyasint,omitempty"`
	// Note is the caller's own. The SCEF keeps it, and the PCRF never sees it.
	Note string `cbor:"6,keyasint,omitzero"`
}

// A Volume is in octets. If Total is more than Downlink and Uplink together, the
// rest may go in either direction, so room is kept for it in both.
type Volume struct {
	Downlink uint64 `cbor:"1,keyasint,omitzero"`
	Uplink   uint64 `cbor:"2,keyasint,omitzero"`
	Total    uint64 `cbor:"3,keyasint,omitzero"`
}

// A Window is the time from Start up to End.
type Window struct {
	Start time.Time `cbor:"1,keyasint"`
	End   time.Time `cbor:"2,keyasint"`
}

// A Bandwidth is in bits a second, for all the devices together.
type Bandwidth struct {
	Downlink uint64 `cbor:"1,keyasint,omitzero"`
	Uplink   uint64 `cbor:"2,keyasint,omitzero"`
}

// A Policy is a transfer policy (TS 29.154 5.3.8): a window, and the terms for it.
type Policy struct {
	// ID is given by the PCRF.
	ID          uint32    `cbor:"1,keyasint,omitzero"`
	Window      Window    `cbor:"2,keyasint"`
	RatingGroup uint32    `cbor:"3,keyasint,omitzero"`
	Bandwidth   Bandwidth `cbor:"4,keyasint,omitzero"`
}

// Duration returns the window's length.
func (w Window) Duration() time.Duration { return w.End.Sub(w.Start) }

// Contains reports whether all of other lies within w.
func (w Window) Contains(other Window) bool {
	return !other.Start.Before(w.Start) && !other.End.After(w.End)
}

// wholeSeconds shrinks the window to whole seconds, which is all that Nt can carry.
func (w Window) wholeSeconds() Window {
	return Window{instant.RoundUp(w.Start).UTC(), w.End.Truncate(time.Second).UTC()}
}

// within returns the part of w that lies in bounds.
func (w Window) within(bounds Window) Window {
	if w.Start.Before(bounds.Start) {
		w.Start = bounds.Start
	}
	if w.End.After(bounds.End) {
		w.End = bounds.End
	}
	return w
}

// Covers reports whether b is at least other in both directions.
func (b Bandwidth) Covers(other Bandwidth) bool {
	return b.Downlink >= other.Downlink && b.Uplink >= other.Uplink
}

func (b Bandwidth) plus(other Bandwidth) Bandwidth {
	return Bandwidth{b.Downlink + other.Downlink, b.Uplink + other.Uplink}
}

// minus subtracts, down to zero.
func (b Bandwidth) minus(other Bandwidth) Bandwidth {
	other = other.atMost(b)
	return Bandwidth{b.Downlink - other.Downlink, b.Uplink - other.Uplink}
}

// atMost returns the lesser of the two in each direction.
func (b Bandwidth) atMost(other Bandwidth) Bandwidth {
	return Bandwidth{min(b.Downlink, other.Downlink), min(b.Uplink, other.Uplink)}
}

// Needs returns the least bandwidth that carries the whole demand in this time.
func (d Demand) Needs(within time.Duration) Bandwidth {
	downlink, uplink, _ := d.bits()
	seconds := uint64(max(within/time.Second, 1))
	roundedUp := func(n uint64) uint64 { return n/seconds + min(n%seconds, 1) }
	return Bandwidth{roundedUp(downlink), roundedUp(uplink)}
}

// bits returns how many bits all the devices may transfer in each direction. It
// returns false if a count overflows.
func (d Demand) bits() (downlink, uplink uint64, ok bool) {
	v := d.Volume
	directed, carry := bits.Add64(v.Downlink, v.Uplink, 0)
	either := v.Total - min(directed, v.Total)
	overDown, downlink := bits.Mul64(v.Downlink+either, 8*uint64(d.Devices))
	overUp, uplink := bits.Mul64(v.Uplink+either, 8*uint64(d.Devices))
	return downlink, uplink, carry|overDown|overUp == 0
}

// Equal reports whether both ask for the same, whatever their notes.
func (d Demand) Equal(other Demand) bool {
	a, b := d.Window.wholeSeconds(), other.Window.wholeSeconds()
	return d.Provider == other.Provider && d.Volume == other.Volume && d.Devices == other.Devices &&
		a.Start.Equal(b.Start) && a.End.Equal(b.End) && slices.Equal(d.Places, other.Places)
}

// A Part names the part of a demand or a choice that an [InvalidError] is about.
type Part string

// The parts of a demand, and of a choice.
const (
	PartProvider Part = "provider"
	PartVolume   Part = "volume"
	PartDevices  Part = "number of devices"
	PartWindow   Part = "window"
	PartPlaces   Part = "area"
	PartPolicy   Part = "policy"
)

// partReference is not exported, since an application never gives a Reference-Id.
const partReference Part = "reference"

// An InvalidError says what is wrong with a demand or a choice.
type InvalidError struct {
	Part Part
	// Reason follows the part's name in a sentence, as in "the window is past".
	Reason string
}

func (e *InvalidError) Error() string { return fmt.Sprintf("bdt: the %s %s", e.Part, e.Reason) }

const maxProvider = 255

// diameterTimes is the whole years that a Diameter Time can express.
var diameterTimes = Window{time.Date(1969, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2104, 1, 1, 0, 0, 0, 0, time.UTC)}

// check returns what is wrong with a demand, or nil. Both ends use it, so the SCEF
// sends nothing that our PCRF would refuse as invalid.
func (d Demand) check(now time.Time) *InvalidError {
	_, _, ok := d.bits()
	switch {
	case d.Provider == "" || len(d.Provider) > maxProvider || !utf8.ValidString(d.Provider):
		return &InvalidError{PartProvider, fmt.Sprintf("is not text of 1 to %d octets", maxProvider)}
	case d.Devices == 0:
		return &InvalidError{PartDevices, "is zero"}
	case d.Volume == Volume{}:
		return &InvalidError{PartVolume, "is zero"}
	case !ok:
		return &InvalidError{PartVolume, "overflows: that of all the devices is 2^64 bits or more"}
	case !d.Window.End.After(d.Window.Start):
		return &InvalidError{PartWindow, "does not end after it starts"}
	case !d.Window.End.After(now):
		return &InvalidError{PartWindow, "is past"}
	case !diameterTimes.Contains(d.Window):
		return &InvalidError{PartWindow, "is not between the years 1969 and 2103"}
	}
	if err := checkPlaces(d.Places); err != nil {
		return &InvalidError{PartPlaces, err.Error()}
	}
	return nil
}
