package monitoring

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/subscription"
)

const (
	// The longest values that a device can be given (TS 24.008 10.5.7.4a and 10.5.7.3).
	longestPeriodicTimer = 31 * 320 * time.Hour
	longestActiveTime    = 31 * 6 * time.Minute
	// maxPackets caps the sum of the suggested numbers of packets to buffer.
	maxPackets = 100
)

// eventsChanged tells a subscriber's service that one of its events has begun or ended.
type eventsChanged struct{}

// onEventsChanged derives the subscriber's timers from its events (TS 23.682
// 5.6.1.3 and 5.6.1.4). The shortest periodic timer and the longest active time
// win, and the packet counts add up.
func (h *hss) onEventsChanged(c *actor.Context, _ *hssService, _ eventsChanged) {
	var period, active time.Duration
	var packets int32
	for _, config := range h.storedEvents(c) {
		for _, wanted := range []time.Duration{periodicTimerFor(config.Detection), config.Latency} {
			if wanted > 0 && (period == 0 || wanted < period) {
				period = wanted
			}
		}
		active = max(active, config.Response)
		packets = min(packets+min(config.Packets, maxPackets), maxPackets)
	}
	var current subscription.Timers
	if timers := h.Subscriber(c).Timers; timers != nil {
		current = *timers
	}
	derived := subscription.Timers{Periodic: unlessZero(period), Active: unlessZero(active), Packets: unlessZero(packets)}
	if derived != current {
		h.SetTimers(c, derived)
	}
}

// periodicTimerFor returns the periodic timer with which a loss of connectivity
// is detected in time. A serving node waits 4 minutes beyond the timer, so those
// are taken off, but never more than half of the Maximum-Detection-Time.
func periodicTimerFor(detection time.Duration) time.Duration {
	return max(detection-4*time.Minute, (detection / 2).Truncate(time.Second))
}
