package trigger

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// The behaviours and the deadline that more than one kind of actor has.
const (
	// absent is a trigger that the node does not hold.
	absent actor.Behaviour = "absent"
	// idle is an actor with nothing to do.
	idle actor.Behaviour = "idle"
	// pending is a trigger whose outcome is not yet known.
	pending actor.Behaviour = "pending"
	// reporting is an actor that awaits the answer to a delivery report or an alert.
	reporting actor.Behaviour = "reporting"

	// expiry is when an actor stops waiting.
	expiry actor.Timer = "expiry"
)

const (
	// reportGrace is how long a trigger's report is still awaited after its validity has ended.
	reportGrace = 24 * time.Hour
	// defaultValidity is for a trigger that has no Validity-Time.
	defaultValidity = 7 * 24 * time.Hour
)
