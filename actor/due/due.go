// Package due is a priority queue of items by the time at which they are due. An item
// can be moved or cancelled in logarithmic time, which suits timers.
//
// The queue is a heap with four children to a node, and keeps the times in the heap
// itself. With a million timers that costs fewer cache misses than container/heap,
// which follows a pointer for each comparison.
package due

// A Slot records where an item is in a [Queue], so that it can be moved or cancelled
// without a search. Each item has its own, usually as a field. The zero Slot means
// that the item is not booked. While it is booked, the queue keeps a pointer to the
// Slot and updates it.
type Slot int32

// A Queue orders its items by time. Items with the same time keep the order in which
// they were booked. Times are in any unit that the caller chooses.
//
// The zero Queue is empty and ready to use. It is not safe for concurrent use.
type Queue[T any] struct {
	entries []entry[T]
	booked  uint64 // counts the bookings, to order items with the same time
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

// First returns the item that is due first, and its time, without removing it. It
// panics if the queue is empty.
func (q *Queue[T]) First() (item T, at int64) { return q.entries[0].item, q.entries[0].at }

// Items returns all the booked items in a new slice, in no particular order.
func (q *Queue[T]) Items() []T {
	items := make([]T, len(q.entries))
	for i := range q.entries {
		items[i] = q.entries[i].item
	}
	return items
}

// Book adds an item that is due at the given time. If its slot is already booked, Book
// moves it to that time, or does nothing if the time is the same.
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

// Cancel removes the item that has this slot, and reports whether it was booked.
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

// arity is the number of children of each node of the heap.
const arity = 4

// place puts e in the heap. Index i is a hole, which place moves up or down until e
// belongs there.
func (q *Queue[T]) place(i int, e entry[T]) {
	for i > 0 && e.before(&q.entries[(i-1)/arity]) {
		i = q.fill(i, (i-1)/arity)
	}
	for first := i*arity + 1; first < len(q.entries); first = i*arity + 1 {
		least := first
		for c := first + 1; c < min(first+arity, len(q.entries)); c++ {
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

// fill moves an entry into a hole, and returns the hole that this leaves.
func (q *Queue[T]) fill(hole, from int) int {
	q.entries[hole] = q.entries[from]
	*q.entries[hole].slot = Slot(hole + 1)
	return from
}
