// Package duplicate recognises retransmitted requests (RFC 6733 5.5.4 and appendix C).
//
// Every answer must be kept, and very few are ever needed again. So answers are
// appended to a log that holds no pointers, which the collector does not scan,
// and the log is indexed only when a retransmission arrives.
package duplicate

import (
	"hash/maphash"
	"slices"
	"time"
)

const (
	segments = 8
	// maxWaiting is how many copies of one request may wait for its answer.
	maxWaiting = 8
	// overhead is about what an answer costs beyond its bytes, once indexed.
	overhead = 64
	// The requests being served are hashed to 1<<bucketBits lists.
	bucketBits = 10
)

// A Key identifies a request.
type Key struct {
	origin         Origin
	code, endToEnd uint32
}

var seed = maphash.MakeSeed()

// An Origin is the hash of an Origin-Host.
type Origin uint64

// OriginOf hashes a host, ignoring case.
func OriginOf(host string) Origin {
	var buf [256]byte
	folded := buf[:copy(buf[:], host)]
	for i, b := range folded {
		if 'A' <= b && b <= 'Z' {
			folded[i] = b + 'a' - 'A'
		}
	}
	return Origin(maphash.Bytes(seed, folded))
}

// Key returns the key of a request from o.
func (o Origin) Key(code, endToEnd uint32) Key { return Key{o, code, endToEnd} }

func (k Key) bucket() uint64 {
	const golden = 0x9e3779b97f4a7c15
	return (uint64(k.origin) ^ uint64(k.endToEnd)) * golden >> (64 - bucketBits)
}

// A Cache holds the requests being served and the latest answers. W is whatever
// the caller needs to answer a copy later. Times are durations since any fixed moment.
type Cache[W any] struct {
	segmentSize int
	age         time.Duration

	serving [1 << bucketBits]*Serving[W]
	log     [segments]segment
	newest  int
	// A retransmission may overtake its original. So until this time, requests without
	// the T bit are looked up too.
	overtakenUntil time.Duration
}

// Serving is the cache's note of a request that is being served. The caller embeds
// it in what it keeps for the request, so it costs neither an allocation nor a map entry.
type Serving[W any] struct {
	key           Key
	next          *Serving[W]
	link          **Serving[W] // what points to it; nil unless it is being served
	waiting       *[]W
	retransmitted bool
}

type segment struct {
	entries []entry
	answers []byte
	index   map[Key]int32
	indexed int
}

type entry struct {
	key           Key
	at            time.Duration
	start, end    uint32
	retransmitted bool
}

// New returns a cache that holds about size bytes of answers, for no longer than age.
func New[W any](size int, age time.Duration) *Cache[W] {
	return &Cache[W]{segmentSize: size / segments, age: age}
}

// Find looks for an earlier copy of a request. Two requests are copies only if
// one has the T bit. If the first has been answered, Find returns that answer,
// which is valid until the next call. If not, the caller may Wait.
func (c *Cache[W]) Find(key Key, retransmitted bool, now time.Duration) (answer []byte, found bool) {
	if !retransmitted && now >= c.overtakenUntil {
		return nil, false
	}
	if r := c.beingServed(key); r != nil {
		return nil, retransmitted || r.retransmitted
	}
	for back := range segments {
		s := &c.log[(c.newest+segments-back)%segments]
		if e := s.find(key); e != nil {
			if now-e.at > c.age || !retransmitted && !e.retransmitted {
				break
			}
			return s.answers[e.start:e.end], true
		}
	}
	return nil, false
}

func (c *Cache[W]) beingServed(key Key) *Serving[W] {
	r := c.serving[key.bucket()]
	for r != nil && r.key != key {
		r = r.next
	}
	return r
}

// Wait adds a waiter for the answer to a request that is being served. It reports false if there are too many.
func (c *Cache[W]) Wait(key Key, waiter W) bool {
	r := c.beingServed(key)
	if r.waiting == nil {
		r.waiting = new([]W)
	}
	if len(*r.waiting) >= maxWaiting {
		return false
	}
	*r.waiting = append(*r.waiting, waiter)
	return true
}

// Begin notes in r that a request is being served.
func (c *Cache[W]) Begin(r *Serving[W], key Key, retransmitted bool, now time.Duration) {
	if retransmitted {
		c.overtakenUntil = now + c.age
	}
	first := &c.serving[key.bucket()]
	*r = Serving[W]{key: key, next: *first, link: first, retransmitted: retransmitted}
	if *first = r; r.next != nil {
		r.next.link = &r.next
	}
}

// Finish keeps a copy of the answer, unless it is nil, and returns the
// waiters. It does nothing for a request that was never begun.
func (c *Cache[W]) Finish(r *Serving[W], answer []byte, now time.Duration) []W {
	if r.link == nil {
		return nil
	}
	if *r.link = r.next; r.next != nil {
		r.next.link = r.link
	}
	r.next, r.link = nil, nil
	if answer != nil {
		s := c.room(len(answer), now)
		start := uint32(len(s.answers))
		s.answers = append(s.answers, answer...)
		s.entries = append(s.entries, entry{r.key, now, start, uint32(len(s.answers)), r.retransmitted})
	}
	if r.waiting == nil {
		return nil
	}
	return *r.waiting
}

// room returns the segment to write to. If the newest is full or old, it empties and reuses the oldest.
func (c *Cache[W]) room(size int, now time.Duration) *segment {
	// All segments but one together cover the age, so the log stops growing soon after that has passed.
	s, span := &c.log[c.newest], c.age/(segments-1)
	if n := len(s.entries); n == 0 || len(s.answers)+size+(n+1)*overhead <= c.segmentSize && now-s.entries[0].at <= span {
		return s
	}
	entries, answers := len(s.entries), len(s.answers)
	c.newest = (c.newest + 1) % segments
	s = &c.log[c.newest]
	// The segment will need about as much memory as the last did. Growing it by steps would copy it many times.
	*s = segment{entries: slices.Grow(s.entries[:0], entries), answers: slices.Grow(s.answers[:0], answers)}
	return s
}

// find first indexes the entries that have been added since the last call.
func (s *segment) find(key Key) *entry {
	if s.index == nil && len(s.entries) > 0 {
		s.index = make(map[Key]int32, len(s.entries))
	}
	for ; s.indexed < len(s.entries); s.indexed++ {
		s.index[s.entries[s.indexed].key] = int32(s.indexed)
	}
	if i, ok := s.index[key]; ok {
		return &s.entries[i]
	}
	return nil
}
