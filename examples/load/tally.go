package main

import (
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/troupe-nf/troupe/transport/diameter"
)

const (
	longest = time.Hour // latency that is told from a longer one
	// A server chooses these, so there is a limit to how many are told apart.
	maxReasons = 32
)

// A tally is what became of some requests. Each that was sent ends as one of
// right, refused, wrong and unanswered.
type tally struct {
	sent, right, unanswered int64
	refused                 map[diameter.Result]int64
	wrong                   map[string]int64
	// limited counts the right answers whose result is a success other than 2001.
	limited map[diameter.Result]int64
	// unmatched counts the answers to nothing pending, and served the server's own requests.
	unmatched, served int64
	latency           *hdrhistogram.Histogram // of the right ones, in microseconds
	last              time.Duration           // when the last one ended
}

func newTally() tally {
	return tally{
		refused: map[diameter.Result]int64{}, limited: map[diameter.Result]int64{}, wrong: map[string]int64{},
		latency: hdrhistogram.New(1, longest.Microseconds(), 2),
	}
}

func (t *tally) count(result diameter.Result, wrong error, latency time.Duration) {
	switch {
	case wrong != nil:
		reason := wrong.Error()
		if t.wrong[reason] == 0 && len(t.wrong) >= maxReasons {
			reason = "other reasons"
		}
		t.wrong[reason]++
	case !result.OK():
		t.refused[result]++
	default:
		if t.right++; result != diameter.Success {
			t.limited[result]++
		}
		_ = t.latency.RecordValue(min(latency, longest).Microseconds()) // it is within the range
	}
}

func (t *tally) add(other *tally) {
	t.sent, t.right, t.unanswered = t.sent+other.sent, t.right+other.right, t.unanswered+other.unanswered
	t.unmatched, t.served, t.last = t.unmatched+other.unmatched, t.served+other.served, max(t.last, other.last)
	addCounts(t.refused, other.refused)
	addCounts(t.limited, other.limited)
	addCounts(t.wrong, other.wrong)
	t.latency.Merge(other.latency)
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
