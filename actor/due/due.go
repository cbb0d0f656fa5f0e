// Package due orders things by when they are due.
//
// container/heap reaches its items through an interface, and compares them
// through their pointers. Here the times lie side by side, four children to a
// parent, so a million timers cost few cache misses.
package due

// A Slot is an item's place in a Queue. The item holds it, and zero is none.
type Slot int32

// A Queue yields its items by time, and then in the order they were booked.
type Queue[T any] struct {
	entries []entry[T]
	booked  uint64
}

type entry[T any] struct {
	at    int64
	order uint64
	slot  *Slot
	item  T
}

func (e *entry[T]) before(other *entry[T]) bool {
	return e.at < other.at || e.at == other.at && e.order < other.order
}

// Len returns how many items are booked.
func (q *Queue[T]) Len() int { return len(q.entries) }

// First returns the item that is due first, and when. There must be one.
func (q *Queue[T]) First() (item T, at int64) { return q.entries[0].item, q.entries[0].at }

// Items returns all that are booked, in no useful order.
func (q *Queue[T]) Items() []T {
	items := make([]T, len(q.entries))
	for i := range q.entries {
		items[i] = q.entries[i].item
	}
	return items
}

// Book adds an item, or moves it.
func (q *Queue[T]) Book(item T, slot *Slot, at int64) {
	i := int(*slot) - 1
	if i < 0 {
		i, q.entries = len(q.entries), append(q.entries, entry[T]{})
	} else if q.entries[i].at == at {
		return
	}
	q.booked++
	q.place(i, entry[T]{at, q.booked, slot, item})
}

// Cancel removes an item, and reports whether it was booked.
func (q *Queue[T]) Cancel(slot *Slot) bool {
	i, end := int(*slot)-1, len(q.entries)-1
	if i < 0 {
		return false
	}
	last := q.entries[end]
	*slot, q.entries[end], q.entries = 0, entry[T]{}, q.entries[:end]
	if i < end {
		q.place(i, last)
	}
	return true
}

const children = 4

// place puts e in the heap, starting from the hole at i.
func (q *Queue[T]) place(i int, e entry[T]) {
	for i > 0 && e.before(&q.entries[(i-1)/children]) {
		i = q.fill(i, (i-1)/children)
	}
	for first := i*children + 1; first < len(q.entries); first = i*children + 1 {
		least := first
		for c := first + 1; c < min(first+children, len(q.entries)); c++ {
			if q.entries[c].before(&q.entries[least]) {
				least = c
			}
		}
		if !q.entries[least].before(&e) {
			break
		}
		i = q.fill(i, least)
	}
	q.entries[i], *e.slot = e, Slot(i+1)
}

// fill moves an entry into a hole, and returns the new one.
func (q *Queue[T]) fill(hole, from int) int {
	q.entries[hole] = q.entries[from]
	*q.entries[hole].slot = Slot(hole + 1)
	return from
}
