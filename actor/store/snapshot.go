package store

import (
	"context"
	"iter"
)

// A Snapshotter is a Store that can be backed up while it is in use.
type Snapshotter interface {
	Store

	// Snapshot yields every entry, in order, as it was when the loop began.
	// It holds up no write, however slow the loop. An error ends it.
	Snapshot(ctx context.Context) iter.Seq2[Entry, error]
}

// Snapshot implements Snapshotter.
func (m *Memory) Snapshot(context.Context) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		for _, e := range m.entries() {
			if !yield(e, nil) {
				return
			}
		}
	}
}

func (m *Memory) entries() []Entry {
	m.mu.RLock()
	defer m.mu.RUnlock()
	entries := make([]Entry, 0, len(m.values))
	m.order.Ascend(func(key string) bool {
		entries = append(entries, Entry{key, m.values[key]})
		return true
	})
	return entries
}
