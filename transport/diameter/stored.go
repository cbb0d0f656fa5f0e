package diameter

import "bytes"

// flagExtra is a reserved AVP flag, used only in stored groups. It marks an AVP that was in
// Extra although the group has a field for it, because the application in which it came does
// not define that member. Its value was never checked, so Unmarshal puts it back in Extra.
const flagExtra AVPFlags = 1

// Marshal encodes the members of a grouped AVP for storage. It keeps the members of every
// application, and does not check that required ones are present.
func Marshal(g Group) ([]byte, error) {
	e := encoders.Get().(*Encoder)
	e.buf = make([]byte, 0, 128)
	e.members(g)
	if len(e.buf) > MaxLen {
		e.fail(faultf(ErrInvalidAVPLength, "%d octets are more than a group can hold", len(e.buf)))
	}
	return e.release(nil)
}

// Unmarshal replaces *g with what [Marshal] wrote, or with the data of a grouped
// AVP. The result shares no memory with data.
func Unmarshal[T any, P interface {
	*T
	Group
}](data []byte, g P) error {
	var zero T
	*g = zero
	return unmarshal(bytes.Clone(data), g)
}

func unmarshal(data []byte, g Group) error {
	d := decoders.Get().(*Decoder)
	d.frame = data
	d.members(g, 0, len(data))
	return markLocal(d.release())
}

// Clone returns a copy of a grouped AVP that shares no memory with it, nor with
// the message that it came in. It fails only on a value that cannot be encoded.
func Clone[T any, P interface {
	*T
	Group
}](g P) (P, error) {
	if g == nil {
		return nil, nil
	}
	data, err := Marshal(g)
	if err != nil {
		return nil, err
	}
	clone := P(new(T))
	return clone, unmarshal(data, clone)
}
