package sctp

import (
	"errors"
	"net"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestResolve(t *testing.T) {
	for text, want := range map[string]string{
		":3868":                        ":3868",
		"127.0.0.1,127.0.0.2:3868":     "127.0.0.1,127.0.0.2:3868",
		"[::1], 127.0.0.1,localhost:0": "[::1],127.0.0.1:0",
		"[::ffff:127.0.0.1]:1":         "127.0.0.1:1",
	} {
		if got, err := resolve(t.Context(), text); err != nil || got.String() != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "3868", "127.0.0.1", "127.0.0.1:65536", "::1:3868", "127.0.0.1,:1", "127.0.0.1:1,127.0.0.2:1"} {
		_, err := resolve(t.Context(), text)
		if _, ok := errors.AsType[*net.AddrError](err); !ok {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestWorksOrSaysThatItIsUnsupported(t *testing.T) {
	l, err := Listen("127.0.0.1:0")
	if err == nil {
		_ = l.Close()
		return
	}
	if _, errDial := Dial(t.Context(), "127.0.0.1:3868"); !errors.Is(err, ErrUnsupported) || !errors.Is(errDial, errors.ErrUnsupported) {
		t.Errorf("Listen: %v; Dial: %v", err, errDial)
	}
}
