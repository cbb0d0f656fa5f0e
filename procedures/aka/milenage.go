package aka

import (
	"encoding/binary"
	"fmt"
)

// Milenage is the algorithm set of TS 35.206, keyed for one subscriber. It is
// cheap to make, and safe to use from several goroutines.
type Milenage struct {
	aes kernel
	opc block
}

// NewMilenage returns the algorithms for a subscriber's K and OPc.
func NewMilenage(k, opc Key) (m Milenage) {
	m.aes.setKey(k)
	m.opc = load(opc)
	return m
}

// OPc derives a subscriber's OPc from K and the operator's OP.
func OPc(k, op Key) Key {
	var aes kernel
	aes.setKey(k)
	return aes.encrypt(load(op)).xor(load(op)).bytes()
}

// Format prints a placeholder.
func (Milenage) Format(f fmt.State, _ rune) { hide(f) }

type (
	anonymityKey uint64 // AK, of 48 bits
	mac          [8]byte
)

// functions are f1 to f5* for one RAND (TS 35.206 clause 4.1).
type functions struct {
	*Milenage
	temp block
}

func (m *Milenage) on(rand RAND) functions {
	return functions{m, m.aes.encrypt(load(rand).xor(m.opc))}
}

// f1 returns the results of f1 and f1*.
func (f functions) f1(sqn SQN, amf AMF) (macA, macS mac) {
	half := uint64(sqn)<<16 | uint64(amf)
	out := f.aes.encrypt(f.temp.xor(block{half, half}.xor(f.opc).rotate(64))).xor(f.opc).bytes()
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
	return f.aes.encrypt(f.temp.xor(f.opc).rotate(r).xor(block{lo: c})).xor(f.opc)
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
