package actor

import (
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestTableAgreesWithAMap(t *testing.T) {
	roots, random := []*kind{{index: 0}, {index: 1}}, rand.New(rand.NewPCG(1, 2))
	for _, keys := range []int{2, 20, 2000} {
		families, want := newTable(), map[Address]*family{}
		for step := range 50 * keys {
			a := Address{kind: roots[random.IntN(2)], key: strconv.Itoa(random.IntN(keys))}
			f := families.find(a.kind, a.key)
			switch {
			case f != want[a] || families.count != len(want):
				t.Fatalf("%d keys, step %d: found %p, want %p", keys, step, f, want[a])
			case f == nil:
				want[a] = newFamily(nil, a.kind, a.key)
				families.add(want[a])
			case random.IntN(2) == 0:
				families.remove(f)
				delete(want, a)
			}
		}
	}
}
