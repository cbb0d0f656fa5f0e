package radio

import (
	"hash/fnv"
	"time"

	"github.com/troupe-nf/troupe/transport/tgpp"
)

// PowerSaving is the timers that a device asks for, and that the network grants
// (TS 23.682 4.5.4 and 4.5.13).
type PowerSaving struct {
	// Periodic is how long an idle device may go without contact. A device
	// that asks for none is given the network's.
	Periodic time.Duration `cbor:"1,keyasint,omitzero"`
	// With PSM, an idle device can be paged for Active, and then sleeps.
	PSM    bool          `cbor:"2,keyasint,omitzero"`
	Active time.Duration `cbor:"3,keyasint,omitzero"`
	// With an EDRX cycle, it can be paged only for one Window in each.
	EDRX   time.Duration `cbor:"4,keyasint,omitzero"`
	Window time.Duration `cbor:"5,keyasint,omitzero"`
}

// PagingWindow returns the window of eDRX that is open at t, or else the next.
// Device and network work it out alike, from the IMSI and a common clock, as
// they do from the S-TMSI and the hyper-frame number in TS 36.304 7.3.
func (p PowerSaving) PagingWindow(imsi tgpp.IMSI, t time.Time) (opens, closes time.Time) {
	hash := fnv.New64a()
	hash.Write([]byte(imsi))
	offset := int64(hash.Sum64() % uint64(p.EDRX))
	opens = t.Add(-time.Duration((t.UnixNano() + offset) % int64(p.EDRX)))
	if !t.Before(opens.Add(p.Window)) {
		opens = opens.Add(p.EDRX)
	}
	return opens, opens.Add(p.Window)
}

// Listening returns the first time from t on at which an idle device that is
// not in PSM can be paged.
func (p PowerSaving) Listening(imsi tgpp.IMSI, t time.Time) time.Time {
	if p.EDRX > 0 {
		if opens, _ := p.PagingWindow(imsi, t); opens.After(t) {
			return opens
		}
	}
	return t
}
