package trigger

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// What several kinds of actor have in common.
const (
	idle       actor.Behaviour = "idle"
	pending    actor.Behaviour = "pending"
	reporting  actor.Behaviour = "reporting"
	backingOff actor.Behaviour = "backingOff"

	expiry actor.Timer = "expiry"
)

const (
	// How long after the end of a trigger's validity its report is still awaited.
	reportGrace = 24 * time.Hour
	// The validity of a trigger that is given none.
	defaultValidity = 7 * 24 * time.Hour
)

// temporary reports whether a request that ended in err is worth sending again.
// With no answer the result is 5012, which is also how a peer sheds load.
func temporary(err error) bool {
	result := diameter.ResultOf(err)
	return err != nil && (result.Code < 5000 || result == diameter.ErrUnableToComply)
}

// reportAgain has the caller back off if a report or an alert that ended in err is still owed.
func reportAgain(c *actor.Context, debt *owed.Debt, err error) bool {
	again := debt.Again(c, err)
	if again {
		c.Become(backingOff)
	}
	return again
}

// backOff sets the retry deadline for work that its validity bounds, and not patience.
func backOff(c *actor.Context, debt *owed.Debt) {
	if !debt.Again(c, transport.ErrTimeout) {
		debt.Again(c, transport.ErrTimeout)
	}
}
