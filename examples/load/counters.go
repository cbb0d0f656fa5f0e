package main

import (
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/troupe-nf/troupe/transport/diameter"
)

const (
	maxLatency = time.Hour // a longer latency is recorded as this
	// maxReasons limits the distinct reasons for wrong answers, since their text depends on what
	// the server sends.
	maxReasons = 32
)

// counters records what became of requests. Each one that was sent ends as right, refused,
// wrong or unanswered.
type counters struct {
	sent, right, unanswered int64
	refused                 map[diameter.Result]int64
	wrong                   map[string]int64
	// limited counts the right answers whose result is a success other than 2001.
	limited map[diameter.Result]int64
	// unmatched counts answers that match no request in flight. served counts the server's own requests.
	unmatched, served int64
	latency           *hdrhistogram.Histogram // of right answers, in microseconds
	last              time.Duration           // when the last request ended
}

func newCounters() counters {
	return counters{
		refused: map[diameter.Result]int64{}, limited: map[diameter.Result]int64{}, wrong: map[string]int64{},
		latency: hdrhistogram.New(1, maxLatency.Microseconds(), 2),
	}
}

func (c *counters) count(result diameter.Result, wrong error, latency time.Duration) {
	switch {
	case wrong != nil:
		reason := wrong.Error()
		if c.wrong[reason] == 0 && len(c.wrong) >= maxReasons {
			reason = "other reasons"
		}
		c.wrong[reason]++
	case !result.OK():
		c.refused[result]++
	default:
		c.right++
		if result != diameter.Success {
			c.limited[result]++
		}
		_ = c.latency.RecordValue(min(latency, maxLatency).Microseconds()) // it is within the range
	}
}

func (c *counters) add(other *counters) {
	c.sent, c.right, c.unanswered = c.sent+other.sent, c.right+other.right, c.unanswered+other.unanswered
	c.unmatched, c.served, c.last = c.unmatched+other.unmatched, c.served+other.served, max(c.last, other.last)
	addCounts(c.refused, other.refused)
	addCounts(c.limited, other.limited)
	addCounts(c.wrong, other.wrong)
	c.latency.Merge(other.latency)
}

func addCounts[K comparable](to, from map[K]int64) {
	for key, n := range from {
		to[key] += n
	}
}

func sum[K comparable](counts map[K]int64) (total int64) {
	for _, n := range counts {
		total += n
	}
	return total
}
