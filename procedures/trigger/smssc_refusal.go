package trigger

import (
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A node that refuses one trigger is still offered the device's others. A trigger
// fails once every node has refused it, in maxRefusals attempts in a row.
const (
	maxRefusals = 3
	refusalWait = time.Second
)

// A refusal names a node by its index in the route, and a trigger by its stamp.
type refusal struct {
	node  int
	stamp int64
}

// refusedHere returns the stamps of the triggers that the current node has refused.
func (a *attempt) refusedHere() (stamps []int64) {
	for _, r := range a.refusals {
		if r.node == a.node {
			stamps = append(stamps, r.stamp)
		}
	}
	return stamps
}

// refusedEverywhere reports whether the attempt has found no node that might yet take a trigger.
func (u *ueContext) refusedEverywhere(t *storedTrigger) bool {
	for node := range u.Route {
		if !slices.Contains(u.attempt.refusals, refusal{node, t.Stamp}) {
			return false
		}
	}
	return len(u.Route) > 0 || u.attempt.routeRefused
}

// countRefusals fails the triggers that have been refused too often, at the end of an attempt.
func (sc *smssc) countRefusals(c *actor.Context, u *ueContext) {
	earlier := u.Refused
	u.Refused, u.lastRefusals = nil, u.attempt.refusals
	for id, t := range sc.pendingTriggers(c) {
		if !u.refusedEverywhere(t) {
			continue
		}
		times := 1
		for _, stamp := range earlier {
			if stamp == t.Stamp {
				times++
			}
		}
		if times < maxRefusals {
			u.Refused = append(u.Refused, slices.Repeat([]int64{t.Stamp}, times)...)
			continue
		}
		c.Logger().Warn("trigger given up: the serving nodes or the HSS refuse it", "reference", t.Reference.Value)
		// T4 has no outcome for this, so it is reported as absence.
		c.Send(sc.triggers.Child(c.Key(), id), absence(tgpp.AbsentUserDiagnosticSMUnidentifiedSGSN))
	}
	if a := &u.attempt; len(a.refusals) > 0 && a.failure == nil {
		a.nodeFailed = true // The attempt is no success, and no alert will prompt another.
	}
}
