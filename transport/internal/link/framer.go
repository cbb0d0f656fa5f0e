package link

import (
	"encoding/binary"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// keptBuffer is the largest buffer that an idle connection holds on to.
const keptBuffer = 256 << 10

// A Framer cuts a stream into messages. It copies only those that span two
// reads, and allocates only for bytes that have come, whatever length a header claims.
type Framer struct {
	partial []byte
	input   []byte
	owned   bool // input is a copy
}

// Feed gives the framer the next bytes. They must stay as they are until Next
// has returned nil, or Keep has been called.
func (f *Framer) Feed(data []byte) {
	if f.owned = len(f.input) > 0; f.owned {
		data = append(f.input, data...)
	}
	f.input = data
}

// Keep copies the bytes that Next has yet to return, so that the caller may reuse what it gave to Feed.
func (f *Framer) Keep() {
	if !f.owned {
		f.input, f.owned = append([]byte(nil), f.input...), true
	}
}

// Buffered returns how many bytes Next has yet to return.
func (f *Framer) Buffered() int { return len(f.partial) + len(f.input) }

// Next returns the next whole message, which is valid until the next call, or
// nil if there is none yet. For a length that is impossible or above limit it
// returns the header alone and false: the stream cannot be followed further.
func (f *Framer) Next(limit int) (frame []byte, ok bool) {
	if len(f.partial) == 0 && len(f.input) >= diameter.HeaderLen {
		if size := length(f.input); size >= diameter.HeaderLen && size <= min(limit, len(f.input)) {
			frame, f.input = f.input[:size:size], f.input[size:]
			return frame, true
		}
	}
	if !f.gather(diameter.HeaderLen) {
		return nil, true
	}
	size := length(f.partial)
	if size < diameter.HeaderLen || size > limit {
		return f.partial[:diameter.HeaderLen], false
	}
	if !f.gather(size) {
		return nil, true
	}
	frame, f.partial = f.partial, emptied(f.partial)
	return frame, true
}

// gather moves input to partial until that has size bytes, and reports whether it has.
func (f *Framer) gather(size int) bool {
	n := min(max(size-len(f.partial), 0), len(f.input))
	f.partial, f.input = append(f.partial, f.input[:n]...), f.input[n:]
	return len(f.partial) >= size
}

func length(header []byte) int { return int(binary.BigEndian.Uint32(header) & 0xffffff) }

// emptied returns a buffer for reuse, unless a burst has made it large.
func emptied(b []byte) []byte {
	if cap(b) > keptBuffer {
		return nil
	}
	return b[:0]
}
