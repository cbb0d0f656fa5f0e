package diameter

import (
	"bytes"
	"testing"
)

func TestABadOctetIsFoundAnywhereInText(t *testing.T) {
	for size := range 40 {
		for at := range size {
			b := bytes.Repeat([]byte("a"), size)
			accented := bytes.Join([][]byte{b[:at], b[at:]}, []byte("é"))
			if b[at] = 0xff; isText(b) || !isText(accented) {
				t.Errorf("wrong about %q or %q", b, accented)
			}
		}
	}
}
