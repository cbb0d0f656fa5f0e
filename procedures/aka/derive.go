package aka

import (
	"crypto/sha256"
	"encoding/binary"
)

// deriveKASME is the key derivation of TS 33.401 A.2. It spells HMAC-SHA-256
// out on the stack because crypto/hmac allocates several times for each key.
func deriveKASME(ck, ik Key, network [3]byte, sqnXorAK [6]byte) KASME {
	const fc = 0x10
	var key [sha256.BlockSize]byte
	copy(key[:], ck[:])
	copy(key[len(ck):], ik[:])

	var buf [sha256.BlockSize + sha256.Size]byte
	s := append(padKey(buf[:], &key, 0x36), fc)
	s = append(append(s, network[:]...), 0, byte(len(network)))
	s = append(append(s, sqnXorAK[:]...), 0, byte(len(sqnXorAK)))
	inner := sha256.Sum256(s)
	return sha256.Sum256(append(padKey(buf[:], &key, 0x5c), inner[:]...))
}

// padKey starts buf with each octet of key xor pad (RFC 2104 section 2).
func padKey(buf []byte, key *[sha256.BlockSize]byte, pad uint64) []byte {
	for i := 0; i < len(key); i += 8 {
		binary.LittleEndian.PutUint64(buf[i:], binary.LittleEndian.Uint64(key[i:])^pad*0x0101010101010101)
	}
	return buf[:len(key)]
}

// c2 folds a RES into a GSM response (TS 33.102 clause 6.8.1.2).
func c2(res RES) (sres SRES) {
	for i := range sres {
		sres[i] = res[i] ^ res[i+len(sres)]
	}
	return sres
}

// c3 folds CK and IK into a GSM cipher key (TS 33.102 clause 6.8.1.2).
func c3(ck, ik Key) (kc Kc) {
	both := load(ck).xor(load(ik))
	binary.BigEndian.PutUint64(kc[:], both.hi^both.lo)
	return kc
}
