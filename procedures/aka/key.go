package aka

import (
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
)

// hidden stands in for a secret in any text.
const hidden = "[secret]"

// A Key is a 128-bit secret: K, OP, OPc, CK or IK.
//
// It goes into text formats but never comes out of them: fmt, slog, JSON and
// YAML all show "[secret]". Binary formats such as CBOR keep it whole. Package
// fmt cannot call the methods of an unexported field, so a struct that keeps a
// Key in one needs a Format method of its own.
type Key [16]byte

// ParseKey reads 32 hexadecimal digits. Its error does not quote them.
func ParseKey(s string) (Key, error) {
	var k Key
	if len(s) != 2*len(k) {
		return Key{}, fmt.Errorf("a key has 32 hexadecimal digits, not %d characters", len(s))
	}
	if _, err := hex.Decode(k[:], []byte(s)); err != nil {
		return Key{}, errors.New("a key has only the hexadecimal digits 0-9 and a-f")
	}
	return k, nil
}

// Equal compares two keys in constant time.
func (k Key) Equal(other Key) bool { return Match(k[:], other[:]) }

// Format prints a placeholder.
func (Key) Format(f fmt.State, _ rune) { hide(f) }

// MarshalText returns a placeholder, which UnmarshalText refuses.
func (Key) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// UnmarshalText reads a key as ParseKey does.
func (k *Key) UnmarshalText(text []byte) error {
	parsed, err := ParseKey(string(text))
	if err == nil {
		*k = parsed
	}
	return err
}

// KASME is the root key of an EPS security context. Like a Key, it never prints.
type KASME [32]byte

// Format prints a placeholder.
func (KASME) Format(f fmt.State, _ rune) { hide(f) }

// MarshalText returns a placeholder.
func (KASME) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// Kc is the GSM cipher key. Like a Key, it never prints.
type Kc [8]byte

// Format prints a placeholder.
func (Kc) Format(f fmt.State, _ rune) { hide(f) }

// MarshalText returns a placeholder.
func (Kc) MarshalText() ([]byte, error) { return []byte(hidden), nil }

func hide(w io.Writer) { _, _ = io.WriteString(w, hidden) }

// Match reports, in constant time, whether a response is the expected one.
// Nothing matches an empty expectation.
func Match(got, expected []byte) bool {
	return len(expected) > 0 && subtle.ConstantTimeCompare(got, expected) == 1
}
