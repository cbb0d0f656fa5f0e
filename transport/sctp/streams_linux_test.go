package sctp

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/troupe-nf/troupe/transport/diameter"
)

const (
	request, answer = 0x80, 0
	s6a             = 16777251
)

func message(flags diameter.Flags, app diameter.AppID, code, id uint32, avps ...diameter.AVP) []byte {
	m := diameter.Header{Length: diameter.HeaderLen, Flags: flags, App: app, Code: code, HopByHop: id, EndToEnd: id}.Append(nil)
	for _, a := range avps {
		m = diameter.AppendAVP(m, a)
	}
	return m
}

func session(n uint32) diameter.AVP {
	return diameter.AVP{Code: 263, Data: fmt.Append(nil, "mme;1;", n)}
}

func user(n uint32) diameter.AVP {
	return diameter.AVP{Code: 1, Data: fmt.Appendf(nil, "00101%010d", n)}
}

func filler(size int) diameter.AVP {
	return diameter.AVP{Code: 25, Data: bytes.Repeat([]byte{'x'}, size)}
}

var stateless = diameter.AVP{Code: 277, Data: []byte{0, 0, 0, 1}}

// requestAbout returns a stateless request about a user.
func requestAbout(n, id uint32, more ...diameter.AVP) []byte {
	return message(request, s6a, 316, id, append([]diameter.AVP{session(id), stateless, user(n)}, more...)...)
}

func TestChoiceOfStream(t *testing.T) {
	s := &streams{count: streamCount}
	choose := func(m []byte) uint16 {
		h, _ := diameter.ParseHeader(m)
		return s.choose(h, m[diameter.HeaderLen:])
	}
	used := map[uint16]bool{}
	for n := range uint32(200) {
		want := choose(requestAbout(n, 1000))
		used[want] = true
		must(t, new(framing).follow(requestAbout(n, n), 0, s.arrived))
		grouped := diameter.AVP{Code: 3102, Vendor: diameter.Vendor3GPP, Flags: diameter.FlagVendor, Data: user(n).Append(nil)}
		for name, m := range map[string][]byte{
			"another request":   requestAbout(n, 2000),
			"a User-Identifier": message(request, s6a, 8388734, 3000, session(3000), stateless, grouped),
			"an answer":         message(answer, s6a, 316, n, session(n), stateless),
		} {
			if got := choose(m); got != want {
				t.Fatalf("user %d is on stream %d, but %s on %d", n, want, name, got)
			}
		}
		if choose(message(request, 4, 272, 1, session(n), user(n))) != choose(message(request, 4, 275, 2, session(n))) {
			t.Fatalf("session %d is on two streams", n)
		}
	}
	if len(used) != streamCount-1 || used[0] || len(s.awaited) > 0 {
		t.Errorf("streams %v were used, and %d answers are awaited", used, len(s.awaited))
	}
	if s.count = 1; choose(requestAbout(1, 1)) != 0 {
		t.Error("a stream was chosen that the peer does not have")
	}
}

func TestFraming(t *testing.T) {
	data := slices.Concat(requestAbout(1, 1), message(request, 0, 280, 2), requestAbout(3, 3))
	for size := 1; size <= len(data); size++ {
		var f framing
		var ids []uint32
		for piece := range slices.Chunk(data, size) {
			must(t, f.follow(piece, 5, func(h diameter.Header, _ []byte) { ids = append(ids, h.HopByHop) }))
		}
		if !slices.Equal(ids, []uint32{1, 2, 3}) {
			t.Fatalf("in pieces of %d: %v", size, ids)
		}
	}
	for _, size := range []int{3, 30} {
		var f framing
		must(t, f.follow(data[:size], 1, new(streams).arrived))
		if err := f.follow(data, 2, new(streams).arrived); !errors.Is(err, errInterleaved) {
			t.Errorf("another stream after %d bytes: %v", size, err)
		}
	}
}
