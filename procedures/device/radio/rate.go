package radio

import (
	"slices"
	"time"
)

// A Rate is a limit of rate control (TS 23.401 4.7.7): no span of Per may carry
// more than Packets. With no Packets there is no limit.
type Rate struct {
	Packets uint32        `cbor:"1,keyasint,omitzero"`
	Per     time.Duration `cbor:"2,keyasint,omitzero"`
}

// ServingRate returns the rate for a limit of Serving PLMN rate control, which counts packets in six minutes.
func ServingRate(limit uint32) Rate { return Rate{limit, 6 * time.Minute} }

// A window has at most one more slot than this, whatever the limit.
const slots = 32

// Lenient returns a slightly higher rate, by which to police a sender that keeps to r.
// Packets that were sent within the limit may arrive closer together.
func (r Rate) Lenient() Rate { return Rate{r.Packets, r.Per - 2*r.Per/slots} }

// A Window is a sliding count of the packets that a [Rate] limits. It never lets too
// many through, and may hold a packet back for up to 1/32 of the span longer than
// it must. The zero value is empty.
type Window struct {
	// Slots is exported only to be stored.
	Slots []slot `cbor:"1,keyasint,omitempty"`
}

type slot struct {
	_       struct{} `cbor:",toarray"`
	Last    int64    // Unix nanoseconds
	Packets uint32
}

// Add counts a packet.
func (w *Window) Add(r Rate, now time.Time) {
	if r.Packets == 0 {
		w.Slots = nil
		return
	}
	at, width := now.UnixNano(), max(int64(r.Per/slots), 1)
	w.Slots = slices.DeleteFunc(w.Slots, func(s slot) bool { return s.Last+int64(r.Per) < at })
	if n := len(w.Slots) - 1; n >= 0 && w.Slots[n].Last/width >= at/width {
		w.Slots[n] = slot{Last: max(at, w.Slots[n].Last), Packets: w.Slots[n].Packets + 1}
		return
	}
	w.Slots = append(w.Slots, slot{Last: at, Packets: 1})
}

// Wait returns how long the next packet must wait, which may be zero.
func (w *Window) Wait(r Rate, now time.Time) time.Duration {
	var packets uint32
	for _, s := range slices.Backward(w.Slots) {
		if packets += s.Packets; r.Packets != 0 && packets >= r.Packets {
			return max(time.Unix(0, s.Last+1).Add(r.Per).Sub(now), 0)
		}
	}
	return 0
}

// Admit counts a packet, unless it is one too many.
func (w *Window) Admit(r Rate, now time.Time) bool {
	if w.Wait(r, now) > 0 {
		return false
	}
	w.Add(r, now)
	return true
}
