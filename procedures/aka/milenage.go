package aka

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"fmt"
	"sync"
)

// Milenage is the algorithm set of TS 35.206, keyed for one subscriber. Making
// one allocates AES's key schedule; using it allocates nothing, and is safe from
// several goroutines.
type Milenage struct {
	aes cipher.Block
	opc block
}

// NewMilenage returns the algorithms for a subscriber's K and OPc.
func NewMilenage(k, opc Key) Milenage {
	c, err := aes.NewCipher(k[:])
	if err != nil {
		panic(err) // AES refuses only a key of another size.
	}
	return Milenage{c, load(opc)}
}

// OPc derives a subscriber's OPc from K and the operator's OP.
func OPc(k, op Key) Key {
	return NewMilenage(k, Key{}).encrypt(load(op)).xor(load(op)).bytes()
}

// Format prints a placeholder.
func (Milenage) Format(f fmt.State, _ rune) { hide(f) }

type (
	anonymityKey uint64 // AK, of 48 bits
	mac          [8]byte
)

// functions are f1 to f5* for one RAND (TS 35.206 clause 4.1).
type functions struct {
	Milenage
	temp block
}

func (m Milenage) on(rand RAND) functions {
	return functions{m, m.encrypt(load(rand).xor(m.opc))}
}

// f1 returns the results of f1 and f1*.
func (f functions) f1(sqn SQN, amf AMF) (macA, macS mac) {
	half := uint64(sqn)<<16 | uint64(amf)
	out := f.encrypt(f.temp.xor(block{half, half}.xor(f.opc).rotate(64))).xor(f.opc).bytes()
	return mac(out[:8]), mac(out[8:])
}

// f2f5 returns the results of f2 and f5, which share a block.
func (f functions) f2f5() (res RES, ak anonymityKey) {
	out := f.out(0, 1)
	binary.BigEndian.PutUint64(res[:], out.lo)
	return res, anonymityKey(out.hi >> 16)
}

func (f functions) f3() Key { return f.out(32, 2).bytes() }

func (f functions) f4() Key { return f.out(64, 4).bytes() }

func (f functions) f5star() anonymityKey { return anonymityKey(f.out(96, 8).hi >> 16) }

// out computes one of OUT2 to OUT5 from its rotation r and constant c.
func (f functions) out(r uint, c uint64) block {
	return f.encrypt(f.temp.xor(f.opc).rotate(r).xor(block{lo: c})).xor(f.opc)
}

// Whatever is passed to a cipher.Block escapes to the heap, so it is reused.
var scratch = sync.Pool{New: func() any { return new([16]byte) }}

func (m Milenage) encrypt(in block) block {
	buf := scratch.Get().(*[16]byte)
	*buf = in.bytes()
	m.aes.Encrypt(buf[:], buf[:])
	out := load(*buf)
	scratch.Put(buf)
	return out
}

// A block is 128 bits, most significant first.
type block struct{ hi, lo uint64 }

func load(b [16]byte) block {
	return block{binary.BigEndian.Uint64(b[:8]), binary.BigEndian.Uint64(b[8:])}
}

func (b block) bytes() (out [16]byte) {
	binary.BigEndian.PutUint64(out[:8], b.hi)
	binary.BigEndian.PutUint64(out[8:], b.lo)
	return out
}

func (b block) xor(c block) block { return block{b.hi ^ c.hi, b.lo ^ c.lo} }

// rotate turns b towards its most significant bit by r < 128 places.
func (b block) rotate(r uint) block {
	if r >= 64 {
		b, r = block{b.lo, b.hi}, r-64
	}
	return block{b.hi<<r | b.lo>>(64-r), b.lo<<r | b.hi>>(64-r)}
}
