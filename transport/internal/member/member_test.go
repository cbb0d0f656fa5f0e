package member

import (
	"errors"
	"reflect"
	"testing"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/message"
)

// Members of different releases meet during a rolling restart, so the bytes must not change.
func TestEncoding(t *testing.T) {
	header := diameter.Header{Length: diameter.HeaderLen, Flags: diameter.FlagRequest, Code: 324, EndToEnd: 7}
	request := Request{Peer: "mme", Argument: 0x0102, Frame: header.Append(nil)}
	encoded := request.Encode()
	if want := "\x03mme\x00\x00\x00\x00\x00\x00\x01\x02" + string(request.Frame); string(encoded) != want {
		t.Fatalf("encoded as % x, want % x", encoded, want)
	}
	if got, h, err := Decode(encoded); err != nil || h != header || !reflect.DeepEqual(got, request) {
		t.Errorf("decoded as %+v, %v, %v", got, h, err)
	}
	for size := range len(encoded) {
		if _, _, err := Decode(encoded[:size]); !errors.Is(err, message.ErrBad) {
			t.Errorf("the first %d bytes: %v", size, err)
		}
	}
}
