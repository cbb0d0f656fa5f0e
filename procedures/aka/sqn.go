package aka

import (
	"encoding/binary"
	"errors"
)

// An SQN is a 48-bit sequence number, made of a counter SEQ and a 5-bit index
// IND (TS 33.102 annex C). A card judges freshness for each index apart, so
// vectors with different indexes may be used out of order.
type SQN uint64

const (
	indBits = 5

	// Indexes is the number of values of IND.
	Indexes = 1 << indBits

	// MaxSQN is the highest sequence number.
	MaxSQN SQN = 1<<48 - 1

	// Delta is the furthest that a card lets SEQ jump ahead, so that no one
	// can drive it to the end of its range (TS 33.102 C.2.1).
	Delta = 1 << 28
)

// ErrSQNExhausted means that a subscriber has used its last sequence number.
var ErrSQNExhausted = errors.New("aka: the sequence numbers are used up")

// SEQ returns the counter.
func (s SQN) SEQ() uint64 { return uint64(s >> indBits) }

// IND returns the index.
func (s SQN) IND() uint8 { return uint8(s % Indexes) }

// Next returns the number with the next SEQ and the index ind, modulo Indexes.
// It is always above s: at the end of the range it fails rather than wrap.
//
// Give each serving node an index of its own, or pass s.IND()+1 to take them
// in turn (TS 33.102 C.3.4).
func (s SQN) Next(ind uint8) (SQN, error) {
	if s.SEQ() >= MaxSQN.SEQ() {
		return s, ErrSQNExhausted
	}
	return SQN(s.SEQ()+1)<<indBits | SQN(ind%Indexes), nil
}

// conceal returns the octets of s xor ak.
func (s SQN) conceal(ak anonymityKey) [6]byte {
	var b [8]byte
	binary.BigEndian.PutUint64(b[:], uint64(s)^uint64(ak))
	return [6]byte(b[2:])
}

// reveal undoes conceal.
func reveal(concealed [6]byte, ak anonymityKey) SQN {
	var b [8]byte
	copy(b[2:], concealed[:])
	return SQN(binary.BigEndian.Uint64(b[:]) ^ uint64(ak))
}
