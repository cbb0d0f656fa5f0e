package duplicate

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"
	"time"
)

func key(id uint32) Key { return OriginOf("mme.example.org").Key(318, id) }

func answer(id uint32) []byte { return bytes.Repeat(binary.BigEndian.AppendUint32(nil, id), 48) }

func TestKeepsTheLatestWithinItsSize(t *testing.T) {
	const size, requests = 256 << 10, 10000
	c := New[int](size, time.Minute)
	for id := range uint32(requests) {
		var r Serving[int]
		c.Begin(&r, key(id), false, 0)
		c.Finish(&r, answer(id), 0)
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
	var r Serving[int]
	c.Begin(&r, key(1), false, 0)
	for i := range maxWaiting + 1 {
		if c.Wait(key(1), i) != (i < maxWaiting) {
			t.Errorf("copy %d", i)
		}
	}
	if waiting := c.Finish(&r, nil, 0); len(waiting) != maxWaiting || c.beingServed(key(1)) != nil {
		t.Errorf("waiting: %v", waiting)
	}
}

func TestRequestsEndInAnyOrder(t *testing.T) {
	const keys = 8 << bucketBits
	c, requests := New[int](1<<20, time.Minute), make([]Serving[int], 2*keys)
	for i := range requests { // two with each key, as from a careless sender
		c.Begin(&requests[i], key(uint32(i%keys)), false, 0)
	}
	var ended [keys]int
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(len(requests)) {
		c.Finish(&requests[i], nil, 0)
		ended[i%keys]++
		if _, found := c.Find(key(uint32(i%keys)), true, 0); found != (ended[i%keys] < 2) {
			t.Fatalf("key %d: found is %v after %d have ended", i%keys, found, ended[i%keys])
		}
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	c, id, frame := New[int](64<<10, time.Minute), uint32(0), answer(1)
	var r Serving[int]
	if allocations := testing.AllocsPerRun(1, func() {
		for range 1000 {
			id++
			c.Find(key(id), false, 0)
			c.Begin(&r, key(id), false, 0)
			c.Finish(&r, frame, 0)
		}
	}); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestSteadyTrafficIsKeptForItsAgeAndLittleLonger(t *testing.T) {
	const age, seconds = 4 * time.Minute, 3600
	c, origin := New[int](64<<20, age), OriginOf("mme")
	for n := range uint32(seconds) {
		var r Serving[int]
		now := time.Duration(n) * time.Second
		c.Begin(&r, origin.Key(1, n), false, now)
		c.Finish(&r, []byte("answer"), now)
		if _, found := c.Find(origin.Key(1, n-240), true, now); n >= 240 && !found {
			t.Fatalf("at %v the answer of %v before is gone", now, age)
		}
	}
	kept := 0
	for _, s := range c.log {
		kept += len(s.entries)
	}
	if kept > 300 {
		t.Errorf("%d seconds of answers are kept", kept)
	}
}
