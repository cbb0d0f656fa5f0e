// Package recent has a bounded map, for what a node learns from its peers.
package recent

// A Map forgets the entries that were put longest ago. It forgets half of
// them at a time, so it needs no list and does not depend on the order of a Go map.
type Map[K comparable, V any] struct {
	limit        int
	young, older map[K]V
}

// New returns a Map of at most limit entries, which keeps at least the last limit/2.
func New[K comparable, V any](limit int) *Map[K, V] {
	return &Map[K, V]{limit: limit, young: map[K]V{}}
}

// Get returns the value for a key.
func (m *Map[K, V]) Get(key K) (V, bool) {
	value, ok := m.young[key]
	if !ok {
		value, ok = m.older[key]
	}
	return value, ok
}

// Put sets the value for a key.
func (m *Map[K, V]) Put(key K, value V) {
	if _, ok := m.young[key]; !ok && len(m.young) >= m.limit/2 {
		m.young, m.older = map[K]V{}, m.young
	}
	delete(m.older, key)
	m.young[key] = value
}

// Delete forgets a key.
func (m *Map[K, V]) Delete(key K) {
	delete(m.young, key)
	delete(m.older, key)
}

// Len returns the number of entries.
func (m *Map[K, V]) Len() int { return len(m.young) + len(m.older) }
