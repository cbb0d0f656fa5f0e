package aka

import (
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"testing"
)

func TestEUTRANVectorOfSet1(t *testing.T) {
	// Set 1's AMF is b9b9: the separation bit has to be put back.
	v := NewMilenage(k1, opc1).EUTRAN(rand1, 0xff9bb4d0b607, 0x39b9, home)
	kdf := hmac.New(sha256.New, octets(set1["f3"]+set1["f4"]))
	kdf.Write(octets("10" + "00f110" + "0003" + "55f328b43577" + "0006"))
	want := EUTRANVector{rand1, RES(octets(set1["f2"])), AUTN(octets("55f328b43577" + "b9b9" + set1["f1"])), KASME(kdf.Sum(nil))}
	if v != want {
		t.Errorf("got %x with K_ASME %x\nwant %x with %x", v, v.KASME[:], want, want.KASME[:])
	}
}

func TestUTRANClearsTheSeparationBit(t *testing.T) {
	if amf := NewMilenage(k1, opc1).UTRAN(rand1, 32, 0xb9b9).AUTN.amf(); amf != 0x39b9 {
		t.Errorf("AMF = %04x", amf)
	}
}

func TestResync(t *testing.T) {
	const card = 0x1000
	auts := AUTS(octets("451e8becb43b05c542fb178afb2d"))
	m := NewMilenage(k1, opc1)
	for name, c := range map[string]struct{ last, want SQN }{
		"the network is behind":               {0x20, card},
		"level":                               {card + 3, card + 3},
		"a replay moves nothing back":         {0x9000, 0x9000},
		"as far ahead as the card will go":    {card + (Delta-1)*Indexes, card + (Delta-1)*Indexes},
		"further ahead than the card will go": {card + Delta*Indexes, card},
	} {
		got, err := m.Resync(c.last, rand1, auts)
		if next, _ := got.Next(0); err != nil || got != c.want || next <= card {
			t.Errorf("%s: %#x, %v, then %#x; want %#x", name, got, err, next, c.want)
		}
	}
	for bit := range 8 * len(auts) {
		forged := auts
		forged[bit/8] ^= 1 << (bit % 8)
		if got, err := m.Resync(0x20, rand1, forged); !errors.Is(err, ErrMAC) || got != 0x20 {
			t.Errorf("with bit %d flipped: %#x, %v", bit, got, err)
		}
	}
}

func TestNext(t *testing.T) {
	for _, c := range []struct {
		last SQN
		ind  uint8
		want SQN
		err  error
	}{
		{0, 0, 0x20, nil},
		{0x3f, 2, 0x42, nil},
		{0x3f, 32, 0x40, nil},
		{MaxSQN - Indexes, 31, MaxSQN, nil},
		{MaxSQN - 31, 31, MaxSQN - 31, ErrSQNExhausted},
		{MaxSQN + 1, 0, MaxSQN + 1, ErrSQNExhausted},
	} {
		if got, err := c.last.Next(c.ind); got != c.want || !errors.Is(err, c.err) {
			t.Errorf("%#x.Next(%d) = %#x, %v; want %#x, %v", c.last, c.ind, got, err, c.want, c.err)
		}
	}
}

func TestVectorAllocatesNothing(t *testing.T) {
	if NewMilenage(k1, opc1).aes.portable != nil {
		t.Skip("crypto/aes is in use, and keeps its keys on the heap")
	}
	if n := testing.AllocsPerRun(100, func() { NewMilenage(k1, opc1).EUTRAN(RAND{}, 1, 0, home) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkEUTRAN(b *testing.B) {
	b.Run("from the keys", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			NewMilenage(k1, opc1).EUTRAN(rand1, 32, 0x8000, home)
		}
	})
	b.Run("each further vector", func(b *testing.B) {
		b.ReportAllocs()
		m := NewMilenage(k1, opc1)
		for b.Loop() {
			m.EUTRAN(rand1, 32, 0x8000, home)
		}
	})
}
