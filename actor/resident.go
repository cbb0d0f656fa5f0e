package actor

// residents lists the families that a shard has in memory, for eviction by the
// second-chance algorithm. A turn only marks its family as used, which is cheaper than
// moving it in the list. Eviction starts at the oldest, and moves a used family to the
// other end.
type residents struct {
	oldest, newest *family
	count          int
}

func (r *residents) add(f *family) {
	f.older, f.newer = r.newest, nil
	if r.newest != nil {
		r.newest.newer = f
	} else {
		r.oldest = f
	}
	r.newest = f
	r.count++
}

func (r *residents) remove(f *family) {
	if f.older != nil {
		f.older.newer = f.newer
	} else {
		r.oldest = f.newer
	}
	if f.newer != nil {
		f.newer.older = f.older
	} else {
		r.newest = f.older
	}
	f.older, f.newer = nil, nil
	r.count--
}

// makeRoom keeps the shard within its share of Config.Resident as a family arrives.
func (s *shard) makeRoom() {
	// The search is short. If all the families that it tries are busy, the limit is exceeded.
	for tries := 0; tries < 8 && s.residents.count >= s.system.residentShare; tries++ {
		s.evictIfIdle(s.residents.oldest)
	}
	if s.nextEviction == never && s.system.idleAfter > 0 {
		s.nextEviction = s.system.now().add(s.system.idleAfter)
	}
}

// evictIdle evicts the families that have had no turn since it last ran.
func (s *shard) evictIdle(now instant) {
	for range s.residents.count {
		s.evictIfIdle(s.residents.oldest)
	}
	s.nextEviction = never
	if s.residents.count > 0 {
		s.nextEviction = now.add(s.system.idleAfter)
	}
}

// evictIfIdle drops a family from memory if it can, and otherwise gives it a second
// chance.
func (s *shard) evictIfIdle(f *family) {
	if !f.used && f.idle() && s.system.sweeper.acceptDeadline(f.wakeAt) {
		s.drop(f, ErrStopped)
		return
	}
	f.used = false
	s.residents.remove(f)
	s.residents.add(f)
}

// Dismiss lets the family leave memory as soon as this turn is stored, unless it has
// unfinished work. Use it when the family is unlikely to be needed again soon, as in a
// large import. A message or a deadline brings it back.
func (c *Context) Dismiss() { c.actor.family.dismissed, c.reschedule = true, true }

// acceptDismissal reports whether the family has been dismissed and can leave memory
// now. If it cannot, the dismissal is forgotten.
func (s *shard) acceptDismissal(f *family) bool {
	dismissed := f.dismissed
	f.dismissed = false
	return dismissed && f.idle() && s.system.sweeper.acceptDeadline(f.wakeAt)
}

// idle reports whether the family could leave memory without anything being lost.
func (f *family) idle() bool {
	if f.root.transient || f.status != ready || f.unstored != nil {
		return false
	}
	for _, a := range f.members {
		if a.busy() {
			return false
		}
	}
	return true
}
