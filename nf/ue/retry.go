package ue

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
)

// The longest waits before the device tries again.
const (
	shortRetryWait = 30 * time.Second // after a failure that may pass by itself
	longRetryWait  = 6 * time.Hour    // after a refusal that an operator must put right
)

func maxRetryWaitAfter(cause radio.Cause) time.Duration {
	if cause == radio.NetworkFailure || cause == radio.NotRegistered {
		return shortRetryWait
	}
	return longRetryWait
}

// contactFailed ends an attempt to contact the network, and schedules the next.
func (t *terminal) contactFailed(c *actor.Context, why string, maxWait time.Duration) {
	enter(c, refused)
	t.retryLater(c, why, maxWait)
}

// retryLater records a failure, and starts the retry timer. The wait is about an eighth of the time
// for which the device has been failing, so someone who fixes a new problem soon sees the result.
func (t *terminal) retryLater(c *actor.Context, why string, maxWait time.Duration) {
	if t.troubleSince.IsZero() {
		t.troubleSince = c.Now()
	}
	t.status.Trouble = why
	wait := min(max(c.Now().Sub(t.troubleSince)/8, time.Second), maxWait)
	c.SetTimer(retryTimer, wait+c.Jitter(wait/4))
}

// retryContact handles the retry timer of a device that has no radio connection.
func retryContact(c *actor.Context, t *terminal) { t.contact(c) }

// retryConnections handles the retry timer of a connected device, which is missing a Non-IP connection.
func retryConnections(c *actor.Context, t *terminal) { t.connectAndSend(c) }

func (t *terminal) clearTrouble() { t.status.Trouble, t.troubleSince = "", time.Time{} }
