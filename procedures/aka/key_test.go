package aka

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
)

// shown returns every text that can be made of values holding a secret of equal octets.
func shown(t *testing.T, octet byte) string {
	secret := bytes.Repeat([]byte{octet}, 32)
	k := Key(secret)
	var out bytes.Buffer
	untimed := &slog.HandlerOptions{ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.Attr{}
		}
		return a
	}}
	for _, v := range []any{
		k, &k, []Key{k}, USIM{K: k, OPc: k}, &USIM{K: k}, NewMilenage(k, k),
		EUTRANVector{KASME: KASME(secret)}, UTRANVector{CK: k, IK: k}, GERANVector{Kc: Kc(secret)},
	} {
		for _, verb := range strings.Fields("%v %+v %#v %s %q %x %X %d %o %b %c %U %t %e") {
			fmt.Fprintf(&out, verb+"\n", v)
		}
		slog.New(slog.NewTextHandler(&out, untimed)).Info("", "v", v)
		slog.New(slog.NewJSONHandler(&out, untimed)).Info("", "v", v)
		if err := json.NewEncoder(&out).Encode(v); err != nil {
			t.Fatal(err)
		}
	}
	return out.String()
}

func TestSecretsNeverShow(t *testing.T) {
	if a, b := shown(t, 0x41), shown(t, 0x7a); a != b {
		t.Errorf("the text depends on the secret:\n%s", a)
	}
}

func TestCBORKeepsTheCard(t *testing.T) {
	card := USIM{K: k1, OPc: opc1, SQN: MaxSQN, Lag: [Indexes]uint8{1: 200, 31: 7}}
	stored, err := cbor.Marshal(card)
	if err != nil {
		t.Fatal(err)
	}
	var loaded USIM
	if err := cbor.Unmarshal(stored, &loaded); err != nil || loaded != card || len(stored) > 100 {
		t.Errorf("%d bytes gave %v, %v", len(stored), loaded, err)
	}
}

func TestKeysComeInFromText(t *testing.T) {
	var k Key
	if err := json.Unmarshal([]byte(`"`+strings.ToUpper(set1["k"])+`"`), &k); err != nil || !k.Equal(k1) || k.Equal(opc1) {
		t.Errorf("got %x, %v", k[:], err)
	}
	for _, bad := range []string{"", hidden, set1["k"][1:], set1["k"] + "00", set1["k"][1:] + "g"} {
		if err := k.UnmarshalText([]byte(bad)); err == nil || strings.Contains(err.Error(), "5ce8") || k != k1 {
			t.Errorf("%q: %v", bad, err)
		}
	}
}

func TestMatch(t *testing.T) {
	if !Match([]byte("abcd"), []byte("abcd")) || Match([]byte("abc"), []byte("abcd")) || Match(nil, nil) {
		t.Error("only an equal, non-empty response matches")
	}
}
