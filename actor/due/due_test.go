package due

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestQueueAgreesWithASortedList(t *testing.T) {
	type item struct {
		slot Slot
		at   int64
	}
	var q Queue[*item]
	var list []*item
	items, random := make([]item, 200), rand.New(rand.NewPCG(1, 2))
	for step := range 20_000 {
		it := &items[random.IntN(len(items))]
		if len(list) > 0 && step%5 == 0 {
			it = list[0]
		}
		i, at := slices.Index(list, it), random.Int64N(50)
		if i >= 0 && at == it.at {
			q.Book(it, &it.slot, at) // which keeps its place
			continue
		}
		if i >= 0 {
			list = slices.Delete(list, i, i+1)
		}
		if step%3 > 0 {
			q.Book(it, &it.slot, at)
			it.at, list = at, append(list, it)
			slices.SortStableFunc(list, func(a, b *item) int { return cmp.Compare(a.at, b.at) })
		} else if q.Cancel(&it.slot) != (i >= 0) {
			t.Fatalf("step %d: Cancel is wrong", step)
		}
		if q.Len() != len(list) {
			t.Fatalf("step %d: %d items, want %d", step, q.Len(), len(list))
		}
		if len(list) > 0 {
			if first, at := q.First(); first != list[0] || at != first.at {
				t.Fatalf("step %d: the first is due at %d, want %d", step, at, list[0].at)
			}
		}
	}
}
