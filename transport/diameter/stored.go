package diameter

import "bytes"

// flagKept, a reserved bit, marks a stored AVP that has a field and yet was in
// Extra, because its group lacks it in the application in which it came. Its
// value was never checked, so it has to go back there.
const flagKept AVPFlags = 1

// Marshal returns the members of a grouped AVP in the form in which to store
// it: all of them, whatever the application, and whether or not it is complete.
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
// AVP. It does not point into data.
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
	return blameUs(d.release())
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
