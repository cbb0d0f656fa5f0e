package sctp

import (
	"errors"
	"hash/crc32"
	"sync"

	"github.com/troupe-nf/troupe/transport/diameter"
)

const (
	// maxAwaited bounds the requests whose stream is kept for their answers.
	maxAwaited = 1 << 16

	codeUserName         = 1
	codeSessionID        = 263
	codeAuthSessionState = 277
	codeUserIdentifier   = 3102
)

// streams chooses the stream for each outgoing message.
type streams struct {
	count uint16 // as agreed with the peer

	mu sync.Mutex
	// awaited has the stream for each answer that we have yet to send. An answer does not name its
	// user, but must stay in order with that user's requests: a ULA must not be overtaken by the
	// CLR that follows it. So its stream is chosen when its request arrives.
	awaited map[uint32]uint16 // by Hop-by-Hop Identifier
}

// arrived chooses the stream for the answer to an incoming request. avps may be only the start
// of the request.
func (s *streams) arrived(h diameter.Header, avps []byte) {
	if !h.IsRequest() || h.App == diameter.AppBase {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.awaited == nil || len(s.awaited) == maxAwaited {
		s.awaited = map[uint32]uint16{}
	}
	s.awaited[h.HopByHop] = s.hash(avps)
}

func (s *streams) choose(h diameter.Header, avps []byte) uint16 {
	if h.App == diameter.AppBase {
		return 0
	}
	if !h.IsRequest() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if stream, ok := s.awaited[h.HopByHop]; ok {
			delete(s.awaited, h.HopByHop)
			return stream
		}
	}
	return s.hash(avps)
}

func (s *streams) hash(avps []byte) uint16 {
	if s.count < 2 {
		return 0
	}
	return 1 + uint16(crc32.ChecksumIEEE(orderingKey(avps))%uint32(s.count-1))
}

// orderingKey returns the value that messages share if they must stay in order. It is the
// Session-Id, or the user for a stateless request, since each of those has a session of its
// own.
func orderingKey(avps []byte) []byte {
	state, _ := diameter.Find(avps, codeAuthSessionState, 0)
	if n, _ := state.Uint32(); diameter.AuthSessionState(n) == diameter.NoStateMaintained {
		if name, ok := diameter.Find(avps, codeUserName, 0); ok {
			return name.Data
		}
		if user, ok := diameter.Find(avps, codeUserIdentifier, diameter.Vendor3GPP); ok {
			if name, ok := diameter.Find(user.Data, codeUserName, 0); ok {
				return name.Data
			}
			return user.Data
		}
	}
	session, _ := diameter.Find(avps, codeSessionID, 0)
	return session.Data
}

var errInterleaved = errors.New("the peer sent part of a Diameter message, and then data on another stream")

// framing tracks where Diameter messages begin in the incoming data. Most peers put each in
// one SCTP message, but a peer may join them, or split them on one stream.
type framing struct {
	stream    uint16
	header    []byte // of the current message, while it is incomplete
	remaining int    // octets of the current message's body that have yet to come
}

// follow calls begins for each message whose header ends in data.
func (f *framing) follow(data []byte, stream uint16, begins func(h diameter.Header, avps []byte)) error {
	if stream != f.stream && (f.remaining > 0 || len(f.header) > 0) {
		return errInterleaved
	}
	f.stream = stream
	for len(data) > 0 {
		if f.remaining > 0 {
			n := min(f.remaining, len(data))
			f.remaining, data = f.remaining-n, data[n:]
			continue
		}
		n := min(diameter.HeaderLen-len(f.header), len(data))
		if f.header, data = append(f.header, data[:n]...), data[n:]; len(f.header) == diameter.HeaderLen {
			h, _ := diameter.ParseHeader(f.header) // a bad one is for the reader to answer
			f.header, f.remaining = f.header[:0], max(0, h.Length-diameter.HeaderLen)
			begins(h, data[:min(f.remaining, len(data))])
		}
	}
	return nil
}
