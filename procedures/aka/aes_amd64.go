//go:build !purego

package aka

import (
	"crypto/fips140"

	"golang.org/x/sys/cpu"
)

// roundKeys is the key schedule of FIPS 197 5.2, for AES-NI.
type roundKeys [11][16]byte

// expand computes the round keys. It returns false if AES-NI cannot be used.
func (r *roundKeys) expand(key *Key) bool {
	if !cpu.X86.HasAES || !cpu.X86.HasSSE41 || fips140.Enabled() {
		return false
	}
	expandKey(key, r)
	return true
}

func (r *roundKeys) encrypt(in block) (out block) {
	out.hi, out.lo = encryptBlock(r, in.hi, in.lo)
	return out
}

//go:noescape
func expandKey(key *Key, rounds *roundKeys)

//go:noescape
func encryptBlock(rounds *roundKeys, hi, lo uint64) (outHi, outLo uint64)
