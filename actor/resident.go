package actor

// residents lists a shard's families by when they were last spared. A turn only
// marks its family as used, which is cheaper than moving it in the list.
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
	// A few at a time: if all are busy, the limit must give.
	for tries := 0; tries < 8 && s.residents.count >= s.system.residentShare; tries++ {
		s.evictOrSpare(s.residents.oldest)
	}
	if s.nextTidy == never && s.system.idleAfter > 0 {
		s.nextTidy = s.system.now().add(s.system.idleAfter)
	}
}

// tidy evicts the families that have had no turn since it last ran.
func (s *shard) tidy(now instant) {
	for range s.residents.count {
		s.evictOrSpare(s.residents.oldest)
	}
	s.nextTidy = never
	if s.residents.count > 0 {
		s.nextTidy = now.add(s.system.idleAfter)
	}
}

func (s *shard) evictOrSpare(f *family) {
	if !f.used && f.idle() && s.system.sweeper.takeOver(f.wakeAt) {
		s.drop(f, ErrStopped)
		return
	}
	f.used = false
	s.residents.remove(f)
	s.residents.add(f)
}

// Dismiss lets the family leave memory as soon as this turn is stored, unless it
// has work in hand. It is for a turn that few of its kind will follow soon, as in
// a large import. A message or a deadline brings the family back.
func (c *Context) Dismiss() { c.cell.family.dismissed, c.stirred = true, true }

// mayLeave takes up a dismissal, which counts once.
func (s *shard) mayLeave(f *family) bool {
	dismissed := f.dismissed
	f.dismissed = false
	return dismissed && f.idle() && s.system.sweeper.takeOver(f.wakeAt)
}

// idle reports whether the store has all that there is to the family.
func (f *family) idle() bool {
	if f.root.transient || f.status != ready || f.unstored != nil {
		return false
	}
	for _, c := range f.cells {
		if c.busy() {
			return false
		}
	}
	return true
}
