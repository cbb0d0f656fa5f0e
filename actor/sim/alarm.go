package sim

import (
	"container/heap"
	"time"
)

type alarm struct {
	sim    *Sim
	host   *Host // nil for the simulation's own
	at     time.Time
	serial uint64
	ring   func()
	slot   int // in the heap; -1 once rung or stopped
}

func (a *alarm) Stop() bool {
	if a.slot < 0 {
		return false
	}
	heap.Remove(&a.sim.alarms, a.slot)
	return true
}

// alarms is a heap, by time and then by the order of setting.
type alarms []*alarm

func (h alarms) Len() int { return len(h) }

func (h alarms) Less(i, j int) bool {
	if c := h[i].at.Compare(h[j].at); c != 0 {
		return c < 0
	}
	return h[i].serial < h[j].serial
}

func (h alarms) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].slot, h[j].slot = i, j
}

func (h *alarms) Push(x any) {
	a := x.(*alarm)
	a.slot = len(*h)
	*h = append(*h, a)
}

func (h *alarms) Pop() any {
	last := len(*h) - 1
	a := (*h)[last]
	(*h)[last], a.slot = nil, -1
	*h = (*h)[:last]
	return a
}
