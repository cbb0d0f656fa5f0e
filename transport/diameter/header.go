package diameter

import (
	"encoding/binary"
	"fmt"
)

// HeaderLen is the size of a message header.
const HeaderLen = 20

// Limits on one message. Encoding and decoding both enforce them.
const (
	MaxLen   = 1<<24 - 4 // octets that a header can state; a node sets a far lower limit
	MaxDepth = 32        // levels of grouped AVPs
	MaxAVPs  = 8192      // AVPs at all levels together
)

const version = 1

// AppID identifies a Diameter application.
type AppID uint32

// Application ids of RFC 6733 2.4.
const (
	AppBase  AppID = 0
	AppRelay AppID = 0xffffffff
)

// Flags are the command flags of a header.
type Flags uint8

// The R, P, E and T bits.
const (
	FlagRequest       Flags = 0x80
	FlagProxiable     Flags = 0x40
	FlagError         Flags = 0x20
	FlagRetransmitted Flags = 0x10
)

// Header is the fixed start of every message (RFC 6733 3).
type Header struct {
	Length   int // of the whole message, header included
	Flags    Flags
	Code     uint32
	App      AppID
	HopByHop uint32
	EndToEnd uint32
}

// ParseHeader reads the header at the start of b, which need not hold the rest
// of the message. A wrong version (5011) or an impossible length (5015) is a
// [*GrammarError] that comes with the header as read, so that it can be answered.
func ParseHeader(b []byte) (Header, error) {
	if len(b) < HeaderLen {
		return Header{}, faultf(ErrInvalidMessageLength, "%d octets hold no header", len(b))
	}
	h := Header{
		Length:   int(binary.BigEndian.Uint32(b) & 0xffffff),
		Flags:    Flags(b[4]),
		Code:     binary.BigEndian.Uint32(b[4:]) & 0xffffff,
		App:      AppID(binary.BigEndian.Uint32(b[8:])),
		HopByHop: binary.BigEndian.Uint32(b[12:]),
		EndToEnd: binary.BigEndian.Uint32(b[16:]),
	}
	switch {
	case b[0] != version:
		return h, faultf(ErrUnsupportedVersion, "version %d", b[0])
	case h.Length < HeaderLen || h.Length%4 != 0:
		return h, faultf(ErrInvalidMessageLength, "length %d", h.Length)
	}
	return h, nil
}

// Append appends the header to b. h.Append(frame[:0]) rewrites a frame's header in place.
func (h Header) Append(b []byte) []byte {
	b = binary.BigEndian.AppendUint64(b, version<<56|uint64(h.Length&0xffffff)<<32|uint64(h.Flags)<<24|uint64(h.Code&0xffffff))
	b = binary.BigEndian.AppendUint64(b, uint64(h.App)<<32|uint64(h.HopByHop))
	return binary.BigEndian.AppendUint32(b, h.EndToEnd)
}

// IsRequest reports whether the R bit is set.
func (h Header) IsRequest() bool { return h.Flags&FlagRequest != 0 }

// String gives the flags as four letters, such as "RP--".
func (f Flags) String() string {
	s := []byte("RPET")
	for i := range s {
		if f&(FlagRequest>>i) == 0 {
			s[i] = '-'
		}
	}
	return string(s)
}

func (h Header) String() string {
	return fmt.Sprintf("command %d of application %d [%v] hop-by-hop %#x end-to-end %#x",
		h.Code, h.App, h.Flags, h.HopByHop, h.EndToEnd)
}

// putLength fills in a 24-bit length field.
func putLength(b []byte, n int) {
	_ = b[2]
	b[0], b[1], b[2] = byte(n>>16), byte(n>>8), byte(n)
}
