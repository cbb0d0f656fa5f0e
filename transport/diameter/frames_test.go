package diameter_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// These helpers build frames from the numbers of the specifications, without the codec.

const (
	m     = 0x40
	tgppV = 10415
)

func raw(code, vendor uint32, flags byte, data ...[]byte) []byte {
	b := append(binary.BigEndian.AppendUint32(nil, code), flags, 0, 0, 0)
	if vendor != 0 {
		b[4] |= 0x80
		b = binary.BigEndian.AppendUint32(b, vendor)
	}
	b = append(b, slices.Concat(data...)...)
	b[5], b[6], b[7] = byte(len(b)>>16), byte(len(b)>>8), byte(len(b))
	return append(b, make([]byte, -len(b)&3)...)
}

func u32(n uint32) []byte               { return binary.BigEndian.AppendUint32(nil, n) }
func text(code uint32, s string) []byte { return raw(code, 0, m, []byte(s)) }

func frameOf(flags byte, code, app uint32, avps ...[]byte) []byte {
	body := slices.Concat(avps...)
	return slices.Concat(u32(1<<24|uint32(20+len(body))), u32(uint32(flags)<<24|code), u32(app), u32(7), u32(9), body)
}

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(s), ""))
	if err != nil {
		panic(err)
	}
	return b
}

var (
	session  = text(263, "s;1")
	origin   = slices.Concat(text(264, "host"), text(296, "realm"))
	state    = raw(277, 0, m, u32(1))
	envelope = slices.Concat(session, state, origin, text(283, "home"))
	success  = raw(268, 0, m, u32(2001))
	userName = text(1, "001010000000001")
	plmn     = raw(1407, tgppV, m, unhex("00f110"))
	// The second has its members in another order, and one that nobody knows.
	proxies = slices.Concat(
		raw(284, 0, m, text(280, "first"), text(33, "a")),
		raw(284, 0, 0, text(33, "bb"), raw(5, 99999, m, u32(1)), text(280, "second")),
	)
)

func air(avps ...[]byte) []byte {
	return frameOf(0xc0, 318, 16777251, envelope, slices.Concat(avps...))
}

func aia(flags byte, avps ...[]byte) []byte { return frameOf(flags, 318, 16777251, avps...) }

func headerOf(frame []byte) diameter.Header {
	h, _ := diameter.ParseHeader(frame)
	return h
}

// address fills in what a node would.
func address[M diameter.Message](msg M) M {
	e := msg.Common()
	e.SessionID, e.OriginHost, e.OriginRealm = "s;1", "host", "realm"
	if req, ok := diameter.Message(msg).(diameter.Request); ok {
		req.Request().DestinationRealm = "home"
	}
	return msg
}

func encode(msg diameter.Message) ([]byte, error) {
	if req, ok := msg.(diameter.Request); ok {
		return diameter.AppendRequest(nil, req, 7, 9)
	}
	cmd := msg.Command()
	h := diameter.Header{Flags: 0xd0, Code: cmd.Code, App: cmd.App.ID, HopByHop: 7, EndToEnd: 9}
	if !cmd.Proxiable {
		h.Flags &^= diameter.FlagProxiable
	}
	return diameter.AppendAnswer(nil, msg.(diameter.Answer), h)
}

func mustEncode(t *testing.T, msg diameter.Message) []byte {
	t.Helper()
	frame, err := encode(msg)
	if err != nil {
		t.Fatal(err)
	}
	return frame
}

func mustDecode[M diameter.Message](t *testing.T, frame []byte, msg M) M {
	t.Helper()
	if err := diameter.Decode(frame, msg); err != nil {
		t.Fatal(err)
	}
	return msg
}

func wantOctets(t *testing.T, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("\n got %x\nwant %x", got, want)
	}
}
