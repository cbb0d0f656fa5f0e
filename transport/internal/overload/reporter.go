// Package overload is the state of overload control (RFC 7683) with priorities
// (RFC 7944): a [Reporter] for the requests that a node receives, and a
// [Reactor] for those that it sends. Neither has a clock or a lock. Times are
// durations since any fixed moment.
package overload

import (
	"math"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// Priorities is the number of DRMP priorities. 0 is the highest.
const Priorities = 16

// SupportedFeatures is the OC-Supported-Features that a node sends: it has the loss
// algorithm only. All messages share it, so it must not be changed.
var SupportedFeatures = &diameter.OCSupportedFeatures{FeatureVector: diameter.Some(diameter.OCLossAlgorithm)}

const (
	lowest diameter.Priority = Priorities - 1

	// window is how often a report is reconsidered.
	window = 500 * time.Millisecond
	// validity is short, so that a sender who hears no more soon recovers.
	validity = 5 * time.Second
	// leastShare is the share of their traffic that peers may always send, because
	// reports reach them only in answers.
	leastShare = 0.05
)

// PriorityOf returns the priority that a DRMP value stands for.
func PriorityOf(drmp diameter.Opt[diameter.Priority]) diameter.Priority {
	if p := drmp.Value; drmp.Set && p >= 0 && p <= lowest {
		return p
	}
	return diameter.DefaultPriority
}

// A Reporter is the reporting node of RFC 7683. It decides which requests to shed,
// and works out by how much the node's peers must cut their traffic
// for it to shed nothing.
type Reporter struct {
	epoch         time.Time
	since         time.Duration
	offered, shed int
	share         float64 // of their traffic that peers may send
	latest        atomic.Pointer[report]
}

type report struct {
	diameter.OCOLR
	until time.Duration
}

// NewReporter returns a Reporter whose times are from epoch. Its sequence
// numbers come from the clock, so they keep rising across restarts.
func NewReporter(epoch time.Time) *Reporter { return &Reporter{epoch: epoch, share: 1} }

// Admit reports whether to serve a request. The load is 0 when idle, and 1 at a limit.
// The lowest priority is shed from half load, the highest only at the limit, and
// the rest in even steps between.
func (r *Reporter) Admit(p diameter.Priority, load float64, now time.Duration) bool {
	if now-r.since >= window {
		r.review(now)
	}
	r.offered++
	if load < 1-float64(p)/float64(2*lowest) {
		return true
	}
	r.shed++
	return false
}

// review ends a window. It cuts the share by the fraction that was shed, or raises it a little if nothing was.
func (r *Reporter) review(now time.Duration) {
	was := r.share
	switch {
	case now-r.since >= validity:
		r.share = 1
	case r.shed > 0:
		r.share = max(leastShare, r.share*float64(r.offered-r.shed)/float64(r.offered))
	default:
		r.share = min(1, r.share*1.1+0.02)
	}
	r.since, r.offered, r.shed = now, 0, 0
	if was == 1 && r.share == 1 {
		return
	}
	// Each report has a new sequence number, since only a new number renews the validity.
	next := diameter.OCOLR{
		SequenceNumber:      uint64(r.epoch.Add(now).UnixMilli()),
		ReportType:          diameter.OCHostReport,
		ReductionPercentage: diameter.Some(uint32(math.Ceil(100 * (1 - r.share)))),
		ValidityDuration:    diameter.Some(validity),
	}
	if r.share == 1 {
		next.ValidityDuration.Value = 0
	}
	r.latest.Store(&report{next, now + validity})
}

// Report returns the report to put in answers, if there is one. The end of an
// overload is reported for as long as an earlier report may be in force. Report is the
// only method that may be called at the same time as others.
func (r *Reporter) Report(now time.Duration) *diameter.OCOLR {
	if latest := r.latest.Load(); latest != nil && now < latest.until {
		return &latest.OCOLR
	}
	return nil
}
