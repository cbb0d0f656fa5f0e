package actor

// Stats holds the counts of a running system. They are read one by one, so they may
// not all be of the same instant.
type Stats struct {
	Kinds []KindStats
	// Backlog is the messages not yet handled, and the reads and writes under way.
	Backlog int64
	// Effects is how many are running.
	Effects int64
	// Batches counts the batches of messages that the shards have handled. If it does not
	// change, and Backlog and Effects are zero, the system is idle.
	Batches int64
	// Refused counts the messages that reached no handler.
	Refused int64
	// Writes counts the batches handed to the store, and FailedWrites those it failed.
	Writes, FailedWrites int64
}

// KindStats is the part of [Stats] for one kind.
type KindStats struct {
	Name       string
	Behaviours []Behaviour
	// Resident is the actors in memory.
	Resident int64
	// Restarts counts their crashes.
	Restarts int64
}

// Stats returns the counts of a system that has started.
func (s *System) Stats() Stats {
	if !s.started.Load() {
		return Stats{}
	}
	stats := Stats{Backlog: s.Backlog(), Effects: s.effects.running.Load(), Refused: s.refused.Load(), Writes: s.writes.Load(), FailedWrites: s.failedWrites.Load()}
	for _, shard := range s.shards {
		stats.Batches += shard.batches.Load()
	}
	for _, k := range s.kinds {
		ks := KindStats{Name: k.name, Resident: k.resident.Load(), Restarts: k.restarts.Load()}
		for _, b := range k.behaviours {
			ks.Behaviours = append(ks.Behaviours, b.name)
		}
		stats.Kinds = append(stats.Kinds, ks)
	}
	return stats
}

// Backlog returns Stats.Backlog alone. It is cheap enough to call for each request.
func (s *System) Backlog() (n int64) {
	if s.started.Load() {
		for _, shard := range s.shards {
			n += shard.mailbox.backlog.Load()
		}
	}
	return n
}
