package actor

import "hash/maphash"

// A table is a hash table that finds a shard's families by root and key. With a
// million families, each step of a lookup misses the processor's cache. A Go map would
// have those misses one after another. This table lets [shard.prefetch] overlap them.
type table struct {
	seed  maphash.Seed
	slots []slot // with linear probing; the length is a power of two
	count int
}

type slot struct {
	hash   uint64
	family *family
}

func newTable() table { return table{seed: maphash.MakeSeed(), slots: make([]slot, 4)} }

func (t *table) hash(root *kind, key string) uint64 {
	return maphash.String(t.seed, key) + uint64(root.index)
}

func (t *table) at(position uint64) *slot { return &t.slots[position&uint64(len(t.slots)-1)] }

// firstWithHash returns the first family that has this hash, or nil. It does not
// compare keys, so it does not touch the family's memory.
func (t *table) firstWithHash(hash uint64) *family {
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

// add inserts a family, which must not be in the table.
func (t *table) add(f *family) {
	t.count++
	if t.count > len(t.slots)*2/3 {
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

// remove takes a family out. It fills the hole with later entries that probing could
// otherwise no longer reach.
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

// prefetchSize is about how many cache misses a processor can wait for at once.
const prefetchSize = 16

// prefetch reads the families of some messages into the processor's cache, and has no
// other effect. Each loop takes one step for all the messages, so that their cache
// misses overlap. In the turns, the processor would wait for each miss in turn.
func (s *shard) prefetch(messages []envelope) {
	if len(messages) == 1 {
		return
	}
	var hashes [prefetchSize]uint64
	var families [prefetchSize]*family
	n, read := 0, 0
	for i := range messages {
		if e := &messages[i]; e.to.kind != nil && !e.isResult() {
			hashes[n] = s.families.hash(e.to.kind.root, e.to.key)
			n++
		}
	}
	for _, hash := range hashes[:n] {
		read += int(s.families.at(hash).hash)
	}
	for i, hash := range hashes[:n] {
		families[i] = s.families.firstWithHash(hash)
	}
	for _, f := range families[:n] {
		if f != nil {
			read += int(f.inlineKey[0]) + len(f.members) + int(f.status)
		}
	}
	for _, f := range families[:n] {
		for i := 0; f != nil && i < len(f.inlineMembers); i++ {
			if a := f.inlineMembers[i]; a != nil {
				read += len(a.id) + int(a.behaviour)
			}
		}
	}
	s.prefetched = read
}
