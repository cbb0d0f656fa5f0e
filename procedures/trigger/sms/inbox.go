package sms

import (
	"bytes"
	"hash/fnv"
	"slices"
)

const (
	// maxUnfinished is how many messages may be waiting for more parts.
	maxUnfinished = 8
	// maxRemembered is how many finished messages are remembered, to recognise a repeat.
	maxRemembered = 64
)

// An Inbox joins the parts of messages, in whatever order they come, and drops
// what a service centre repeats because it missed the acknowledgement. The zero
// value is empty.
type Inbox struct {
	unfinished [][]part // The messages are oldest first, and each one's parts are in order.
	remembered []uint64 // These are digests.
}

// Add takes an SMS-DELIVER, and returns the message that it completes, if any.
func (in *Inbox) Add(tpdu []byte) (*Message, error) {
	p, err := parse(bytes.Clone(tpdu))
	if err != nil {
		return nil, err
	}
	parts := in.join(p)
	if len(parts) < int(p.total) {
		return nil, nil
	}
	m := parts[0].Message
	for _, next := range parts[1:] {
		m.Payload = append(m.Payload, next.Payload...)
	}
	digest := m.digest()
	if slices.Contains(in.remembered, digest) {
		return nil, nil
	}
	in.remembered = appendBounded(in.remembered, digest, maxRemembered)
	return &m, nil
}

// join adds p to its message, and returns the parts that the message now has.
func (in *Inbox) join(p part) []part {
	var parts []part
	if i := slices.IndexFunc(in.unfinished, func(parts []part) bool { return parts[0].sameMessage(p) }); i >= 0 {
		parts = in.unfinished[i]
		in.unfinished = slices.Delete(in.unfinished, i, i+1)
	}
	if i, has := slices.BinarySearchFunc(parts, p, func(a, b part) int { return int(a.number) - int(b.number) }); !has {
		parts = slices.Insert(parts, i, p)
	}
	if len(parts) < int(p.total) {
		in.unfinished = appendBounded(in.unfinished, parts, maxUnfinished)
	}
	return parts
}

// sameMessage reports whether two parts belong together. Their stamps may differ,
// since some centres stamp each part. They may not differ by 256 s or more, since
// [Message.Split] repeats its references after that long.
func (p part) sameMessage(q part) bool {
	return bytes.Equal(p.Sender, q.Sender) && p.reference == q.reference && p.total == q.total &&
		p.Stamp.Sub(q.Stamp).Abs().Seconds() < 256
}

func (m Message) digest() uint64 {
	hash := fnv.New64a()
	for _, tpdu := range m.Split() {
		hash.Write(tpdu)
	}
	return hash.Sum64()
}

// appendBounded appends next, and first drops the oldest element if there are limit already.
func appendBounded[T any](latest []T, next T, limit int) []T {
	if len(latest) >= limit {
		latest = slices.Delete(latest, 0, 1)
	}
	return append(latest, next)
}
