//go:build !race

// The race detector makes sync.Pool drop what it is given.

package diameter_test

import (
	"testing"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestAllocationsOnTheRequestPath(t *testing.T) {
	frame := air(userName, eutran(raw(1410, tgppV, m, u32(1))), plmn)
	key := make([]byte, 16)
	ans := address(&s6a.AIA{AuthenticationInfo: &s6a.AuthenticationInfo{
		EUTRANVector: []s6a.EUTRANVector{{RAND: key, XRES: key, AUTN: key, KASME: key}},
	}})
	buf := make([]byte, 0, 1024)
	for name, c := range map[string]struct {
		want float64
		op   func() error
	}{
		"scanning": {0, func() error { return diameter.CheckLimits(frame[diameter.HeaderLen:]) }},
		"decoding": {3, func() error { return diameter.Decode(frame, new(s6a.AIR)) }}, // the frame, the AIR, its group
		"encoding": {0, func() error { _, err := diameter.AppendAnswer(buf, ans, headerOf(frame)); return err }},
	} {
		var err error
		if got := testing.AllocsPerRun(100, func() { err = c.op() }); got != c.want || err != nil {
			t.Errorf("%s: %v allocations, want %v; error %v", name, got, c.want, err)
		}
	}
}
