package diameter

import (
	"encoding/binary"
	"unicode/utf8"
)

// isText reports whether b is UTF-8. Most text is a few dozen octets of ASCII, so it first
// tests for that, eight octets at a time, which is faster than utf8.Valid.
func isText(b []byte) bool {
	const word, topBits = 8, 0x8080808080808080
	if len(b) < word {
		return utf8.Valid(b)
	}
	all := binary.LittleEndian.Uint64(b[len(b)-word:])
	for rest := b; len(rest) >= word; rest = rest[word:] {
		all |= binary.LittleEndian.Uint64(rest)
	}
	return all&topBits == 0 || utf8.Valid(b)
}
