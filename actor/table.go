package actor

import (
	"hash/maphash"
)

// A table finds a shard's families by root and key. With many of them each step
// of a lookup misses the processor's cache, and a Go map cannot be asked to take
// one step for many keys at once, as [shard.fetch] does.
type table struct {
	seed  maphash.Seed
	slots []slot // a power of two, probed in turn from a hash's own
	count int
}

type slot struct {
	hash   uint64
	family *family
}

func newTable() table { return table{seed: maphash.MakeSeed(), slots: make([]slot, 4)} }

func (t *table) hash(root *kind, key string) uint64 {
	return maphash.String(t.seed, key) + uint64(root.number)
}

func (t *table) at(position uint64) *slot { return &t.slots[position&uint64(len(t.slots)-1)] }

// likely returns the first family that has a hash, without looking at it.
func (t *table) likely(hash uint64) *family {
	for i := hash; ; i++ {
		if s := t.at(i); s.hash == hash || s.family == nil {
			return s.family
		}
	}
}

func (t *table) find(root *kind, key string) *family {
	hash := t.hash(root, key)
	for i := hash; ; i++ {
		if s := t.at(i); s.family == nil || s.hash == hash && s.family.root == root && s.family.key == key {
			return s.family
		}
	}
}

// add takes a family that is not in the table.
func (t *table) add(f *family) {
	if t.count++; t.count > len(t.slots)*2/3 {
		old := t.slots
		t.slots = make([]slot, 2*len(old))
		for _, s := range old {
			if s.family != nil {
				t.place(s)
			}
		}
	}
	t.place(slot{t.hash(f.root, f.key), f})
}

func (t *table) place(s slot) {
	i := s.hash
	for t.at(i).family != nil {
		i++
	}
	*t.at(i) = s
}

// remove takes a family out, and moves back those that were placed beyond it.
func (t *table) remove(f *family) {
	hole, mask := t.hash(f.root, f.key), uint64(len(t.slots)-1)
	for t.at(hole).family != f {
		hole++
	}
	for i := hole + 1; t.at(i).family != nil; i++ {
		if (i-t.at(i).hash)&mask >= i-hole {
			*t.at(hole), hole = *t.at(i), i
		}
	}
	*t.at(hole) = slot{}
	t.count--
}

// lookedAhead is about how many cache misses a processor can wait for at once.
const lookedAhead = 16

// fetch brings the families of some messages into the processor's cache. Here
// the misses overlap, where in the turns each would be waited for alone.
func (s *shard) fetch(some []envelope) {
	if len(some) == 1 {
		return
	}
	var hashes [lookedAhead]uint64
	var families [lookedAhead]*family
	n, read := 0, 0
	for i := range some {
		if e := &some[i]; e.to.kind != nil && e.reply.cell == nil {
			hashes[n] = s.families.hash(e.to.kind.root, e.to.key)
			n++
		}
	}
	for _, hash := range hashes[:n] {
		read += int(s.families.at(hash).hash)
	}
	for i, hash := range hashes[:n] {
		families[i] = s.families.likely(hash)
	}
	for _, f := range families[:n] {
		if f != nil {
			read += int(f.shortKey[0]) + len(f.cells) + int(f.status)
		}
	}
	for _, f := range families[:n] {
		for i := 0; f != nil && i < len(f.fewCells); i++ {
			if c := f.fewCells[i]; c != nil {
				read += len(c.id) + int(c.behaviour)
			}
		}
	}
	s.fetched = read
}
