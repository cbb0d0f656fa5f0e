package monitoring

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// The behaviours and the deadline that events have at more than one node.
const (
	// absent is an event that the node does not hold.
	absent actor.Behaviour = "absent"
	// stored is an event in force at the HSS or the IWK-SCEF.
	stored actor.Behaviour = "stored"
	// draining is an event that has ended, and still has requests to send.
	draining actor.Behaviour = "draining"

	// expiry is the end of the Monitoring-Duration. Every node ends the event then, without being told.
	expiry actor.Timer = "expiry"
)

const (
	// answerTimeout is longer than an IWK-SCEF or an HSS waits for the next node.
	answerTimeout = 12 * time.Second
	// resendAfter is when a request is sent again if a restart has lost its answer.
	resendAfter = answerTimeout + time.Second
)
