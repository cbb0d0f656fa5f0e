// Package duplicate recognises retransmitted requests (RFC 6733 5.5.4 and appendix C).
//
// Every answer must be kept, and almost none is ever wanted. So answers are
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
)

// A Key identifies a request.
type Key struct {
	origin         uint64
	code, endToEnd uint32
}

var seed = maphash.MakeSeed()

// KeyOf returns the key of a request. Case does not matter in originHost.
func KeyOf(originHost []byte, code, endToEnd uint32) Key {
	var buf [256]byte
	folded := buf[:copy(buf[:], originHost)]
	for i, b := range folded {
		if 'A' <= b && b <= 'Z' {
			folded[i] = b + 'a' - 'A'
		}
	}
	return Key{maphash.Bytes(seed, folded), code, endToEnd}
}

// A Cache holds the requests being served and the latest answers. W is whatever
// the caller needs to answer a copy later. Times are from any one origin.
type Cache[W any] struct {
	segmentSize int
	age         time.Duration

	serving map[Key]*progress[W] // nil while there is nothing to note
	log     [segments]segment
	newest  int
	// Until then, a request without the T bit may have been overtaken by its own copy.
	overtakenUntil time.Duration
}

type progress[W any] struct {
	retransmitted bool
	waiting       []W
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
	return &Cache[W]{segmentSize: size / segments, age: age, serving: map[Key]*progress[W]{}}
}

// Find looks for an earlier copy of a request. Two requests are copies only if
// one has the T bit. If the first has been answered, Find returns that answer,
// which is good until the next call. If not, the caller may Wait.
func (c *Cache[W]) Find(key Key, retransmitted bool, now time.Duration) (answer []byte, found bool) {
	if !retransmitted && now >= c.overtakenUntil {
		return nil, false
	}
	if p, ok := c.serving[key]; ok {
		return nil, retransmitted || p != nil && p.retransmitted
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

// Wait adds to those who want the answer to a request being served, unless there are too many.
func (c *Cache[W]) Wait(key Key, waiter W) bool {
	p := c.serving[key]
	if p == nil {
		p = new(progress[W])
		c.serving[key] = p
	}
	if len(p.waiting) >= maxWaiting {
		return false
	}
	p.waiting = append(p.waiting, waiter)
	return true
}

// Begin notes that a request is being served. It returns false, and Finish must
// not be called, if its sender has another under way with the same key.
func (c *Cache[W]) Begin(key Key, retransmitted bool, now time.Duration) bool {
	if _, taken := c.serving[key]; taken {
		return false
	}
	var p *progress[W]
	if retransmitted {
		p, c.overtakenUntil = &progress[W]{retransmitted: true}, now+c.age
	}
	c.serving[key] = p
	return true
}

// Finish keeps a copy of the answer, unless it is nil, and returns those who wait for it.
func (c *Cache[W]) Finish(key Key, answer []byte, now time.Duration) []W {
	var p progress[W]
	if noted := c.serving[key]; noted != nil {
		p = *noted
	}
	delete(c.serving, key)
	if answer != nil {
		s := c.room(len(answer), now)
		start := uint32(len(s.answers))
		s.answers = append(s.answers, answer...)
		s.entries = append(s.entries, entry{key, now, start, uint32(len(s.answers)), p.retransmitted})
	}
	return p.waiting
}

// room returns the segment to write to, and gives up the oldest if the newest is full or old.
func (c *Cache[W]) room(size int, now time.Duration) *segment {
	s := &c.log[c.newest]
	if n := len(s.entries); n == 0 || len(s.answers)+size+(n+1)*overhead <= c.segmentSize && now-s.entries[0].at <= c.age {
		return s
	}
	entries, answers := len(s.entries), len(s.answers)
	c.newest = (c.newest + 1) % segments
	s = &c.log[c.newest]
	// It will need about what the last did, and growing to that by steps would copy it many times.
	*s = segment{entries: slices.Grow(s.entries[:0], entries), answers: slices.Grow(s.answers[:0], answers)}
	return s
}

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
