package duplicate

import (
	"bytes"
	"encoding/binary"
	"testing"
	"time"
)

func key(id uint32) Key { return KeyOf([]byte("mme.example.org"), 318, id) }

func answer(id uint32) []byte { return bytes.Repeat(binary.BigEndian.AppendUint32(nil, id), 48) }

func TestKeepsTheLatestWithinItsSize(t *testing.T) {
	const size, requests = 256 << 10, 10000
	c := New[int](size, time.Minute)
	for id := range uint32(requests) {
		c.Begin(key(id), false, 0)
		c.Finish(key(id), answer(id), 0)
		if id%97 == 0 {
			c.Find(key(id), true, 0) // so that segments are reused with part of an index
		}
	}
	kept := 0
	for id := range uint32(requests) {
		got, found := c.Find(key(id), true, 0)
		if found && !bytes.Equal(got, answer(id)) || !found && kept > 0 {
			t.Fatalf("answer %d: found %v, % x", id, found, got)
		}
		if found {
			kept++
		}
	}
	if most := size / (len(answer(0)) + overhead); kept > most || kept < most*(segments-1)/segments {
		t.Errorf("kept %d answers, and there is room for %d", kept, most)
	}
}

func TestFewCopiesMayWait(t *testing.T) {
	c := New[int](1<<20, time.Minute)
	if !c.Begin(key(1), false, 0) || c.Begin(key(1), false, 0) {
		t.Fatal("one key must be tracked once")
	}
	for i := range maxWaiting + 1 {
		if c.Wait(key(1), i) != (i < maxWaiting) {
			t.Errorf("copy %d", i)
		}
	}
	if waiting := c.Finish(key(1), nil, 0); len(waiting) != maxWaiting || len(c.serving) > 0 {
		t.Errorf("waiting: %v", waiting)
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	c, id, frame := New[int](64<<10, time.Minute), uint32(0), answer(1)
	if allocations := testing.AllocsPerRun(1, func() {
		for range 1000 {
			id++
			c.Find(key(id), false, 0)
			c.Begin(key(id), false, 0)
			c.Finish(key(id), frame, 0)
		}
	}); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
