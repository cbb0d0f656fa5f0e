package recent

import "testing"

func TestForgetsTheOldest(t *testing.T) {
	m := New[int, int](10)
	for i := range 100 {
		m.Put(i, -i)
		m.Put(-1, i)
		if value, _ := m.Get(max(i-3, 0)); value != -max(i-3, 0) || m.Len() > 10 {
			t.Fatalf("after %d: got %d among %d", i, value, m.Len())
		}
	}
	m.Delete(-1)
	for _, key := range []int{-1, 80} {
		if _, ok := m.Get(key); ok {
			t.Errorf("%d is still there", key)
		}
	}
}
