package diameter

import (
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"strings"
)

// Identity is a DiameterIdentity: the name of a host or realm. Case does not
// matter in it, so compare with Equal and key maps by Canonical.
type Identity string

// Equal reports whether both name the same host or realm.
func (id Identity) Equal(other Identity) bool {
	if len(id) != len(other) {
		return false
	}
	return id == other || strings.EqualFold(string(id), string(other))
}

// Canonical returns the identity in lower case. It allocates only if that changes it.
func (id Identity) Canonical() Identity { return Identity(strings.ToLower(string(id))) }

// Opt is a value that may be absent, which is not the same as zero. The zero Opt is absent.
type Opt[T any] struct {
	Value T
	Set   bool
}

// Some returns an Opt that holds v.
func Some[T any](v T) Opt[T] { return Opt[T]{v, true} }

// Get returns the value and whether it is present.
func (o Opt[T]) Get() (T, bool) { return o.Value, o.Set }

// Or returns the value, or fallback if it is absent.
func (o Opt[T]) Or(fallback T) T {
	if o.Set {
		return o.Value
	}
	return fallback
}

func (o Opt[T]) String() string {
	if !o.Set {
		return "absent"
	}
	return fmt.Sprint(o.Value)
}

// Secret is key material. It prints, logs and turns into JSON as "[secret]".
type Secret []byte

const redacted = "[secret]"

// Format hides the key from every verb of package fmt.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// LogValue hides the key from package slog.
func (Secret) LogValue() slog.Value { return slog.StringValue(redacted) }

// MarshalJSON hides the key from JSON, which is how slog writes a whole message.
func (Secret) MarshalJSON() ([]byte, error) { return []byte(`"` + redacted + `"`), nil }

// Names names the values of an enumeration, or the bits of a set by their
// numbers. Generated String methods use it.
type Names []struct {
	Number int64
	Name   string
}

// Value returns the name of v, or v in decimal if it has none.
func (names Names) Value(v int64) string {
	for _, n := range names {
		if n.Number == v {
			return n.Name
		}
	}
	return strconv.FormatInt(v, 10)
}

// Bits joins the names of the bits set in v with "|", and adds those that have
// no name in hexadecimal.
func (names Names) Bits(v uint64) string {
	var parts []string
	for _, n := range names {
		if bit := uint64(1) << n.Number; v&bit != 0 {
			parts = append(parts, n.Name)
			v &^= bit
		}
	}
	if v != 0 || parts == nil {
		parts = append(parts, fmt.Sprintf("%#x", v))
	}
	return strings.Join(parts, "|")
}
