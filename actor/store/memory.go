package store

import (
	"context"
	"sync"

	"github.com/google/btree"
)

// Memory is a Store that lasts as long as the process.
type Memory struct {
	mu     sync.RWMutex
	values map[string][]byte
	// The keys are kept apart from the values because most writes only replace a value.
	order *btree.BTreeG[string]
}

// NewMemory returns an empty store.
func NewMemory() *Memory {
	return &Memory{values: map[string][]byte{}, order: btree.NewOrderedG[string](16)}
}

// Get implements Store.
func (m *Memory) Get(_ context.Context, key string) ([]byte, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	value, ok := m.values[key]
	if !ok {
		return nil, ErrNotFound
	}
	return value, nil
}

// Scan implements Store.
func (m *Memory) Scan(_ context.Context, from, to string, limit int) ([]Entry, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	var entries []Entry
	m.order.AscendRange(from, to, func(key string) bool {
		if len(entries) >= limit {
			return false
		}
		entries = append(entries, Entry{key, m.values[key]})
		return true
	})
	return entries, nil
}

// Write implements Store.
func (m *Memory) Write(_ context.Context, changes []Change) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range changes {
		if c.Delete {
			delete(m.values, c.Key)
			m.order.Delete(c.Key)
			continue
		}
		before := len(m.values)
		m.values[c.Key] = c.Value
		if len(m.values) > before {
			m.order.ReplaceOrInsert(c.Key)
		}
	}
	return nil
}
