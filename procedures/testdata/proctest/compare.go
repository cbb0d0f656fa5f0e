package proctest

import (
	"encoding/hex"
	"errors"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

var comparison = cmp.Options{
	cmpopts.EquateEmpty(),
	cmpopts.EquateErrors(),
	// Their own Equal methods would hide a change of case.
	cmpopts.EquateComparable(diameter.Identity(""), tgpp.APN("")),
	cmp.Exporter(func(reflect.Type) bool { return true }),
}

// Equal checks that got is want, and shows the difference if it is not. A nil
// slice equals an empty one, and times are equal if they are the same instant.
func Equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, comparison); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// ErrorIs checks that err is or wraps want. A want of nil is success.
func ErrorIs(t testing.TB, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("%s: got %v, want %v", what, err, want)
	}
}

// NoError checks that a step succeeded.
func NoError(t testing.TB, what string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", what, err)
	}
}

// Must returns the value of a call that has to succeed, and panics if it failed.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Hex returns the octets that text gives in hexadecimal.
func Hex(text string) []byte { return Must(hex.DecodeString(text)) }

// Texts returns payloads as strings, which are easier to write and to read in a failure.
func Texts(payloads [][]byte) []string {
	texts := make([]string, len(payloads))
	for i, payload := range payloads {
		texts[i] = string(payload)
	}
	return texts
}
