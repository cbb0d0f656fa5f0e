package trigger

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// An account is what an SCS has used of its quota and its rate. Its key is the SCS-Identity.
type account struct {
	Day  time.Time `cbor:"1,keyasint,omitzero"`
	Used int       `cbor:"2,keyasint,omitzero"`
	// Rested is when a whole minute's triggers may be sent at once again.
	Rested time.Time `cbor:"3,keyasint,omitzero"`
}

// charge counts one trigger, unless its answer refuses it.
type charge struct {
	actor.Returns[tsp.RequestStatus]
}

func (w *iwf) defineAccount() {
	w.accounts = actor.Define[account](w.node.System(), "mtciwf-scs")
	w.accounts.Always(actor.OnQuery(w.charge))
}

func (w *iwf) charge(c *actor.Context, a *account, _ charge) (tsp.RequestStatus, error) {
	scs := w.scss[tgpp.MSISDN(c.Key())]
	if today := c.Now().Truncate(24 * time.Hour); today.After(a.Day) {
		a.Day, a.Used = today, 0
	}
	if scs.Quota > 0 && a.Used >= scs.Quota {
		return tsp.RequestStatusQuotaExceeded, nil
	}
	if scs.Rate > 0 {
		owed := max(a.Rested.Sub(c.Now()), 0) + time.Minute/time.Duration(scs.Rate)
		if owed > time.Minute {
			return tsp.RequestStatusRateExceeded, nil
		}
		a.Rested = c.Now().Add(owed)
	}
	a.Used++
	return tsp.RequestStatusSuccess, nil
}
